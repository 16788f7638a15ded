// A peak meter that impulses do not fool. `declick` is an export of qtfence.
module peak_meter (
    input             clk,
    input             rst,
    input             sample_valid,
    input      [15:0] sample,
    output reg [15:0] peak,
    output reg [15:0] repairs
);
  wire signed [15:0] cleaned;
  wire cleaned_valid, repaired;

  // With its output always taken, an unfolded core is always ready.
  declick core (
      .clk(clk),
      .rst(rst),
      .s_axis_tdata(sample),
      .s_axis_tvalid(sample_valid),
      .s_axis_tready(),
      .m_axis_tdata(cleaned),
      .m_axis_tuser(repaired),
      .m_axis_tvalid(cleaned_valid),
      .m_axis_tready(1'b1)
  );

  wire [15:0] size = cleaned < 0 ? -cleaned : cleaned;

  always @(posedge clk)
    if (rst) begin
      peak <= 0;
      repairs <= 0;
    end else if (cleaned_valid) begin
      if (size > peak) peak <= size;
      repairs <= repairs + repaired;
    end
endmodule

// Plays samples.hex, and prints the meter after each sample.
module bench;
  parameter COUNT = 1;
  reg clk = 0, rst = 1;
  reg [15:0] samples[0:COUNT-1];
  integer n = 0;
  wire [15:0] peak, repairs;

  peak_meter meter (clk, rst, !rst && n < COUNT, samples[n], peak, repairs);

  initial $readmemh("samples.hex", samples);
  always #1 clk = !clk;
  always @(posedge clk) begin
    rst <= 0;
    if (!rst) begin
      $display("%d %d", peak, repairs);
      n <= n + 1;
      if (n == COUNT + 20) $finish;
    end
  end
endmodule
