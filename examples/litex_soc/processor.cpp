// Stands in for the processor: runs the driver, and makes its accesses cycles on the simulated bus.
// Packets come from standard input, and their answers go to standard output.
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vsoc.h"
#include "driver.h"
#include "lpdual_decoder_dma.h"
#include "soc.h"

static Vsoc soc;
static uint64_t clocks_left;

static void tick() {
  if (!clocks_left--) {
    std::fputs("the system hangs\n", stderr);
    std::exit(1);
  }
  for (int level : {1, 0}) {
    soc.clk = level;
    soc.eval();
  }
}

static uint32_t access(uint32_t address, bool writes, uint32_t word) {
  soc.cpu_adr = address / 4;
  soc.cpu_we = writes;
  soc.cpu_dat_w = word;
  soc.cpu_sel = 0xF;
  soc.cpu_cyc = soc.cpu_stb = 1;
  for (soc.eval(); !soc.cpu_ack;) tick();
  word = soc.cpu_dat_r;
  tick();
  soc.cpu_cyc = soc.cpu_stb = 0;
  tick();
  return word;
}

uint32_t bus_read(uint32_t address) { return access(address, false, 0); }
void bus_write(uint32_t address, uint32_t word) { access(address, true, word); }

int main() {
  const uint32_t code = 0, answer = RAM_BASE + RAM_BYTES / 2;
  const lpdual_decoder_dma_code sizes = lpdual_decoder_dma_sizes(code);
  std::vector<uint32_t> llrs((sizes.input_bytes + 3) / 4), packet(sizes.output_bytes / 4);
  clocks_left = 1000;
  soc.rst = 1;
  for (int clock = 0; clock < 4; clock++) tick();
  soc.rst = 0;
  if (decoder_start(code)) return std::fputs("found no such decoder\n", stderr), 1;
  while (std::fread(llrs.data(), sizes.input_bytes, 1, stdin)) {
    clocks_left = 10000 * uint64_t{sizes.input_bytes};
    for (size_t at = 0; at < llrs.size(); at++) bus_write(RAM_BASE + 4 * at, llrs[at]);
    decoder_run(code, RAM_BASE, answer);
    for (size_t at = 0; at < packet.size(); at++) packet[at] = bus_read(answer + 4 * at);
    std::fwrite(packet.data(), sizes.output_bytes, 1, stdout);
  }
  std::fprintf(stderr, "the counters say %u certified and %u bits corrected\n", decoder_certified(),
               decoder_corrected_bits());
}
