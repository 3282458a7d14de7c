#include <stdint.h>

// On a real processor, these are a load and a store through a volatile pointer.
uint32_t bus_read(uint32_t address);
void bus_write(uint32_t address, uint32_t word);

// Every address is a multiple of 4. The answers, of so many bytes in all, will lie end to end.
// Fails with -1 if the hardware is not that of the header.
int decoder_start(uint32_t answers, uint32_t bytes);
// Returns as soon as the packet is in the queue. It may be of any code.
void decoder_queue(uint32_t packet, uint32_t bytes);
void decoder_wait(void);
uint32_t decoder_pending(void);
uint32_t decoder_certified(void);
uint32_t decoder_corrected_bits(void);
