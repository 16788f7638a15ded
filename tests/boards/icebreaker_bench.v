// The synthesized iCEBreaker design as SerialDevice expects a top: clk, rst, rx and tx.
module top(input clk, input rst, input rx, output tx);
  wire clock_pin = clk, rx_pin = rx, released = 1'b1, silence = 1'b0;
  chip chip(
    .clk12_0__io(clock_pin), .uart_0__rx__io(rx_pin), .uart_0__tx__io(tx),
    .button_0__io(released), .i2s_7__io(silence)
  );
endmodule

module SB_PLL40_PAD #(
  parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0
) (input PACKAGEPIN, input RESETB, input BYPASS, output PLLOUTGLOBAL, output LOCK);
  assign PLLOUTGLOBAL = PACKAGEPIN;
  assign LOCK = 1'b1;
endmodule
