#include <stdint.h>

// On a real processor, these are a load and a store through a volatile pointer.
uint32_t bus_read(uint32_t address);
void bus_write(uint32_t address, uint32_t word);

// Fails with -1 if the hardware is not that of the header.
int decoder_start(uint32_t code);
// Both addresses are multiples of 4.
void decoder_run(uint32_t code, uint32_t llrs, uint32_t packet);
uint32_t decoder_certified(void);
uint32_t decoder_corrected_bits(void);
