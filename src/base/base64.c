#include "base/base64.h"

#include <string.h>

void kl_base64_finish(kl_base64 *encoder) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  char text[sizeof encoder->pending / 3 * 4];
  size_t length = 0;
  for (size_t i = 0; i < encoder->count; i += 3) {
    const unsigned char *bytes = encoder->pending + i;
    const size_t left = encoder->count - i;
    const int group = bytes[0] << 16 | (left > 1 ? bytes[1] << 8 : 0) | (left > 2 ? bytes[2] : 0);
    text[length++] = digits[group >> 18];
    text[length++] = digits[group >> 12 & 63];
    text[length++] = left > 1 ? digits[group >> 6 & 63] : '=';
    text[length++] = left > 2 ? digits[group & 63] : '=';
  }
  fwrite(text, 1, length, encoder->stream);
  encoder->count = 0;
}

void kl_base64_write(kl_base64 *encoder, const void *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    const size_t room = sizeof encoder->pending - encoder->count;
    const size_t taken = size - done < room ? size - done : room;
    memcpy(encoder->pending + encoder->count, (const char *)bytes + done, taken);
    encoder->count += taken;
    done += taken;
    if (taken == room) kl_base64_finish(encoder);  // a multiple of three needs no padding
  }
}
