/* What a Cortex-M reads at reset: the top of its stack, and where to start. */

extern void _start(void);

__attribute__((section(".vectors"), used)) static const struct {
  const void *stack;
  void (*reset)(void);
} vectors = {(const void *)0x20010000, _start};
