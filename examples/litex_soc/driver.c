// What the system's processor runs: it has frames in RAM decoded into RAM.
#include "driver.h"

#include "lpdual_decoder_dma.h"
#include "soc.h"

#define REGISTER(name) (DECODER_BASE + LPDUAL_DECODER_DMA_##name##_OFFSET)

int decoder_start(uint32_t code) {
  if (bus_read(REGISTER(IDENTITY)) != LPDUAL_DECODER_DMA_IDENTITY_VALUE ||
      bus_read(REGISTER(BUILD)) != LPDUAL_DECODER_DMA_BUILD_VALUE)
    return -1;
  bus_write(REGISTER(COMMAND), LPDUAL_DECODER_DMA_COMMAND_CODE(code));
  bus_write(REGISTER(CLEAR), 1);
  return 0;
}

void decoder_run(uint32_t code, uint32_t llrs, uint32_t packet) {
  struct lpdual_decoder_dma_code sizes = lpdual_decoder_dma_sizes(code);
  uint32_t padding = -sizes.input_bytes % 4;

  // The writer goes first: while it is idle, it drops what arrives.
  bus_write(CSR_WRITER_ENABLE, 0);
  bus_write(CSR_WRITER_BASE, packet);
  bus_write(CSR_WRITER_LENGTH, sizes.output_bytes);
  bus_write(CSR_WRITER_ENABLE, 1);

  bus_write(CSR_READER_ENABLE, 0);
  bus_write(CSR_LAST_KEEP, 0xFu >> padding);
  bus_write(CSR_READER_BASE, llrs);
  bus_write(CSR_READER_LENGTH, sizes.input_bytes + padding);
  bus_write(CSR_READER_ENABLE, 1);

  while (!bus_read(CSR_WRITER_DONE)) {
  }
}

uint32_t decoder_certified(void) { return bus_read(REGISTER(CERTIFIED)); }

uint32_t decoder_corrected_bits(void) { return bus_read(REGISTER(CORRECTED_BITS)); }
