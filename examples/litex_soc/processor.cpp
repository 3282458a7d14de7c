// Stands in for the processor: runs the driver, and makes its accesses cycles on the simulated bus.
// Packets come from standard input, and their answers go to standard output.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vsoc.h"
#include "driver.h"
#include "lpdual_decoder_dma.h"
#include "soc.h"

static Vsoc soc;
static uint64_t clocks_left;

static void fail(const char *cause) {
  std::fprintf(stderr, "%s\n", cause);
  std::exit(1);
}

static void tick() {
  if (!clocks_left--) fail("the system hangs");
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

static lpdual_decoder_dma_code sizes_for(uint32_t command) {
  return lpdual_decoder_dma_sizes(command / LPDUAL_DECODER_DMA_COMMAND_CODE(1) % 256);
}

// The packets of standard input, each filled up to whole words. The header of each names its code.
static std::vector<std::vector<uint32_t>> read_packets() {
  std::vector<std::vector<uint32_t>> packets;
  for (uint32_t command; std::fread(&command, 4, 1, stdin);) {
    const uint32_t bytes = sizes_for(command).input_bytes;
    std::vector<uint32_t> words((bytes + 3) / 4);
    words[0] = command;
    if (!std::fread(&words[1], bytes - 4, 1, stdin)) fail("the last packet is cut short");
    packets.push_back(words);
  }
  return packets;
}

int main() {
  const auto packets = read_packets();
  uint32_t bytes_in = 0, bytes_out = 0;
  for (const auto &words : packets) {
    bytes_in += 4 * words.size();
    bytes_out += sizes_for(words[0]).output_bytes;
  }
  if (bytes_in + bytes_out > RAM_BYTES) fail("so many frames do not fit the RAM");
  const uint32_t answers = RAM_BASE + bytes_in;
  clocks_left = 1000 + 10000 * uint64_t{bytes_in};
  soc.rst = 1;
  for (int clock = 0; clock < 4; clock++) tick();
  soc.rst = 0;

  uint32_t address = RAM_BASE, most_pending = 0;
  for (const auto &words : packets)
    for (uint32_t word : words) bus_write(address, word), address += 4;
  if (decoder_start(answers, bytes_out)) fail("found no such decoder");
  address = RAM_BASE;
  for (const auto &words : packets) {
    decoder_queue(address, sizes_for(words[0]).input_bytes);
    address += 4 * words.size();
    most_pending = std::max(most_pending, decoder_pending());
  }
  decoder_wait();

  for (uint32_t at = 0; at < bytes_out; at += 4) {
    const uint32_t word = bus_read(answers + at);
    std::fwrite(&word, 4, 1, stdout);
  }
  std::fprintf(stderr, "the counters say %u certified and %u bits corrected\n", decoder_certified(),
               decoder_corrected_bits());
  std::fprintf(stderr, "the wrapper held up to %u frames\n", most_pending);
}
