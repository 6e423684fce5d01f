static void lola_clear(void *memory, size_t size) {
  unsigned char *bytes = (unsigned char *)memory;
  for (size_t k = 0; k < size; k++) bytes[k] = 0;
}

/* Where a ring keeps the cell that is `age` before the next, which will lie at `head`. */
static inline uint32_t lola_slot(uint32_t head, int64_t age, uint32_t size) {
  return head >= (uint32_t)age ? head - (uint32_t)age : head + size - (uint32_t)age;
}

static inline bool lola_bit(const uint32_t *words, uint32_t slot) {
  return (words[slot / 32] >> slot % 32 & 1u) != 0;
}

static inline void lola_put(uint32_t *words, uint32_t slot, bool value) {
  const uint32_t others = words[slot / 32] & ~(UINT32_C(1) << slot % 32);
  words[slot / 32] = others | (uint32_t)value << slot % 32;
}

/* In the word that holds `cell`, the bits of the cells before `end`. */
static inline uint32_t lola_below(int64_t end, int64_t cell) {
  const int64_t count = end - (cell - cell % 32);
  return count <= 0 ? 0 : count >= 32 ? UINT32_MAX : (UINT32_C(1) << count) - 1;
}

/* The position of the highest set bit. */
static inline int lola_highest(uint32_t word) {
  int position = 0;
  for (int shift = 16; shift > 0; shift /= 2) {
    if (word >> (position + shift) != 0) position += shift;
  }
  return position;
}

/* That of the lowest, by a de Bruijn sequence. */
static inline int lola_lowest(uint32_t word) {
  static const uint8_t positions[32] = {
    0, 1, 28, 2, 29, 14, 24, 3, 30, 22, 20, 15, 25, 17, 4, 8,
    31, 27, 13, 23, 21, 19, 16, 7, 26, 12, 18, 6, 11, 5, 10, 9
  };
  return positions[(uint32_t)((word & (0u - word)) * UINT32_C(0x077CB531)) >> 27];
}

static inline uint32_t lola_rotate(uint32_t word, uint32_t by) {
  return word >> by % 32 | word << (0u - by) % 32;
}
