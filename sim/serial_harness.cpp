// Runs a Verilated top with a serial port, turning bytes into levels on rx and those on tx into
// bytes. It keeps its own bit time, as a real serial adapter does.

#include <cstdint>
#include <deque>

#include "Vtop.h"

namespace {

struct Bench {
  VerilatedContext context;
  Vtop top{&context};
  double bits_per_clock = 0;

  std::deque<uint8_t> to_send;
  double sending = 0;  // bit times since the start bit began
  double hearing = -1;
  int heard_bits = 0;
  unsigned heard = 0;

  void drive() {
    if (to_send.empty()) return;
    const unsigned frame = to_send.front() << 1 | 0x200;
    top.rx = frame >> static_cast<int>(sending) & 1;
    sending += bits_per_clock;
    if (sending < 10) return;
    to_send.pop_front();
    sending = to_send.empty() ? 0 : sending - 10;
  }

  // True in the clock when `heard` has become a byte with a good stop bit.
  bool listen() {
    if (hearing < 0) {
      if (!top.tx) hearing = heard_bits = heard = 0;
      return false;
    }
    hearing += bits_per_clock;
    if (hearing < heard_bits + 0.5) return false;
    heard |= top.tx << heard_bits++;
    if (heard_bits < 10) return false;
    hearing = -1;
    return top.tx;
  }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Bench* bench_open(double clocks_per_bit) {
  Bench* bench = new Bench;
  bench->bits_per_clock = 1 / clocks_per_bit;
  bench->top.rx = 1;
  return bench;
}

EXPORT void bench_close(Bench* bench) {
  Verilated::threadContextp(&bench->context);
  delete bench;
}

// Gives the number of bytes put in `out`, which needs room for one in every 10 bit times.
EXPORT int bench_run(Bench* bench, const uint8_t* in, int in_bytes, uint8_t* out, int clocks,
                     bool reset) {
  Verilated::threadContextp(&bench->context);
  bench->to_send.insert(bench->to_send.end(), in, in + in_bytes);
  bench->top.rst = reset;
  int count = 0;
  while (clocks--) {
    bench->drive();
    bench->top.clk = 0;
    bench->top.eval();
    bench->top.clk = 1;
    bench->top.eval();
    if (bench->listen()) out[count++] = bench->heard >> 1;
  }
  return count;
}
