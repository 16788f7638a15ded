// A CPU that runs the exported C functions against the RTL, while samples stream through it.
// The test puts the headers of the exports `top` and `other` before this file.

#include <cstring>
#include <random>
#include <vector>

#include "Vtop.h"

namespace {

struct Soc {
  VerilatedContext context;
  Vtop top{&context};
  std::mt19937 random{1};
  const uint8_t* beats;
  std::vector<uint8_t> out;
  int64_t sent = 0, limit = 0, refused = 0, longest_refusal = 0, longest_access = 0;
  unsigned stall_percent = 0;
  bool aw = false, w = false, ar = false, b = false, r = false;
  uint32_t data = 0, response = 0;

  void clock() {
    top.s_axis_tvalid = sent < limit;
    if (sent < limit) std::memcpy(&top.s_axis_tdata, beats + sent * IN_BYTES, IN_BYTES);
    top.m_axis_tready = random() % 100 >= stall_percent;
    top.s_axil_bready = top.s_axil_rready = 1;
    top.clk = 0;
    top.eval();
    const bool taken = top.s_axis_tvalid && top.s_axis_tready;
    sent += taken;
    refused = top.s_axis_tvalid && !taken ? refused + 1 : 0;
    if (sent && refused > longest_refusal) longest_refusal = refused;
    const auto* bytes = reinterpret_cast<const uint8_t*>(&top.m_axis_tdata);
    if (top.m_axis_tvalid && top.m_axis_tready) out.insert(out.end(), bytes, bytes + DATA_BYTES);
    aw = top.s_axil_awready, w = top.s_axil_wready, ar = top.s_axil_arready;
    b = top.s_axil_bvalid, r = top.s_axil_rvalid;
    data = top.s_axil_rdata, response = top.s_axil_bresp;
    top.clk = 1;
    top.eval();
    top.s_axil_awvalid &= !aw, top.s_axil_wvalid &= !w, top.s_axil_arvalid &= !ar;
  }

  void await(const bool& answer) {
    int64_t clocks = 0;
    do clock(); while (++clocks < 100000 && !answer);
    if (clocks > longest_access) longest_access = clocks;
  }
};

Soc& at(uintptr_t base) { return *reinterpret_cast<Soc*>(base); }

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT uint32_t soc_read(uintptr_t base, uint32_t offset) {
  Soc& soc = at(base);
  soc.top.s_axil_araddr = offset, soc.top.s_axil_arvalid = 1;
  soc.await(soc.r);
  return soc.data;
}

EXPORT uint32_t soc_write(uintptr_t base, uint32_t offset, uint32_t word) {
  Soc& soc = at(base);
  soc.top.s_axil_awaddr = offset, soc.top.s_axil_wdata = word, soc.top.s_axil_wstrb = 15;
  soc.top.s_axil_awvalid = soc.top.s_axil_wvalid = 1;
  soc.await(soc.b);
  return soc.response;
}

EXPORT void soc_reset(uintptr_t base) {
  at(base).top.rst = 1;
  at(base).clock();
  at(base).top.rst = 0;
}

EXPORT uintptr_t soc_open(const uint8_t* beats) {
  auto* soc = new Soc;
  soc->beats = beats;
  soc_reset(reinterpret_cast<uintptr_t>(soc));
  return reinterpret_cast<uintptr_t>(soc);
}

// Offer the inputs up to number `limit`, from now on.
EXPORT void soc_run(uintptr_t base, int limit, int stall_percent, int clocks) {
  at(base).limit = limit, at(base).stall_percent = stall_percent;
  while (clocks--) at(base).clock();
}

EXPORT int soc_sent(uintptr_t base) { return at(base).sent; }
EXPORT int soc_longest_refusal(uintptr_t base) { return at(base).longest_refusal; }
EXPORT int soc_longest_access(uintptr_t base) { return at(base).longest_access; }

EXPORT int soc_output(uintptr_t base, uint8_t* bytes) {
  std::memcpy(bytes, at(base).out.data(), at(base).out.size());
  return at(base).out.size() / DATA_BYTES;
}

EXPORT int soc_count(uintptr_t base, int repairs) {
  return repairs ? top_read_counts(base).repairs : top_read_counts(base).samples;
}
EXPORT void soc_restart(uintptr_t base) { top_restart(base); }
EXPORT int soc_load(uintptr_t base) { return top_load(base, other_settings()); }
EXPORT int soc_load_misfit(uintptr_t base) {
  qtfence_settings settings = other_settings();
  settings.structure ^= 1;
  return top_load(base, settings);
}
#ifdef TOP_COMMIT
EXPORT int soc_busy(uintptr_t base) { return top_busy(base); }
EXPORT int soc_retune(uintptr_t base, int back) {
  return top_retune(base, back ? top_settings() : other_settings());
}
#endif
