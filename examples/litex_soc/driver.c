// What the system's processor runs: it has frames in RAM decoded into RAM.
#include "driver.h"

#include "lpdual_decoder_dma.h"
#include "soc.h"

#define REGISTER(name) (DECODER_BASE + LPDUAL_DECODER_DMA_##name##_OFFSET)

int decoder_start(uint32_t answers, uint32_t bytes) {
  if (bus_read(REGISTER(IDENTITY)) != LPDUAL_DECODER_DMA_IDENTITY_VALUE ||
      bus_read(REGISTER(BUILD)) != LPDUAL_DECODER_DMA_BUILD_VALUE)
    return -1;
  bus_write(CSR_WRITER_ENABLE, 0);
  bus_write(REGISTER(RESET), 1);
  while (decoder_pending()) { // the idle writer drops a packet that had begun to leave
  }
  bus_write(REGISTER(CLEAR), 1);

  // The writer goes first: while it is idle, it drops what arrives.
  bus_write(CSR_WRITER_BASE, answers);
  bus_write(CSR_WRITER_LENGTH, bytes);
  bus_write(CSR_WRITER_ENABLE, 1);
  return 0;
}

void decoder_queue(uint32_t packet, uint32_t bytes) {
  while (!bus_read(CSR_QUEUE_HAS_ROOM)) {
  }
  bus_write(CSR_QUEUE_BASE, packet);
  bus_write(CSR_QUEUE_BYTES, bytes);
}

void decoder_wait(void) {
  while (!bus_read(CSR_WRITER_DONE)) {
  }
}

uint32_t decoder_pending(void) { return bus_read(REGISTER(PENDING)); }

uint32_t decoder_certified(void) { return bus_read(REGISTER(CERTIFIED)); }

uint32_t decoder_corrected_bits(void) { return bus_read(REGISTER(CORRECTED_BITS)); }
