// Names of any text, in files of plain lines. Both formats get the escapes of ISO 10303-21.
#include <cctype>
#include <cstdio>

#include "bridge.hpp"

namespace {

std::string hexadecimal(const char *before, int digits, unsigned code, const char *after) {
  char text[32];
  snprintf(text, sizeof text, "%s%0*X%s", before, digits, code, after);
  return text;
}

// The character at `at`, which moves past it. A byte that is not UTF-8 is taken as Latin-1.
unsigned next_code(const std::string &text, size_t &at) {
  const unsigned first = static_cast<unsigned char>(text[at++]);
  const size_t more = first >= 0xF5 ? 0 : first >= 0xF0 ? 3 : first >= 0xE0 ? 2 : first >= 0xC2;
  unsigned code = first & (0x3Fu >> more);
  for (size_t i = 0; i < more; i++) {
    if (at + i >= text.size() || (text[at + i] & 0xC0) != 0x80) return first;
    code = code << 6 | (text[at + i] & 0x3Fu);
  }
  at += more;
  return more > 0 ? code : first;
}

}  // namespace

std::string escape_step_name(const std::string &name) {
  std::string escaped;
  for (size_t at = 0; at < name.size();) {
    const unsigned code = next_code(name, at);
    if (code > 0xFFFF)
      escaped += hexadecimal("\\X4\\", 8, code, "\\X0\\");
    else if (code < ' ' || code > '~' || code == '\\')
      escaped += hexadecimal("\\X2\\", 4, code, "\\X0\\");
    else
      escaped.append(code == '\'' ? 2 : 1, static_cast<char>(code));
  }
  return escaped;
}

// IGES has no escapes, and programs take UTF-8 as it is, so only what would break a record, or be
// trimmed from it, is replaced.
std::string escape_iges_name(const std::string &name) {
  std::string escaped;
  for (size_t at = 0; at < name.size(); at++) {
    const unsigned char byte = name[at];
    const bool is_outer_blank = byte == ' ' && (at == 0 || at + 1 == name.size());
    if (byte < ' ' || byte == 0x7F || is_outer_blank || name.compare(at, 2, "\\X") == 0)
      escaped += hexadecimal("\\X\\", 2, byte, "");
    else
      escaped += name[at];
  }
  return escaped;
}

std::string unescape_iges_name(const std::string &escaped) {
  const auto is_digit = [&](size_t at) {
    return at < escaped.size() && std::isxdigit(static_cast<unsigned char>(escaped[at]));
  };
  std::string name;
  for (size_t at = 0; at < escaped.size();) {
    const bool is_escape =
        escaped.compare(at, 3, "\\X\\") == 0 && is_digit(at + 3) && is_digit(at + 4);
    name += is_escape ? static_cast<char>(std::stoi(escaped.substr(at + 3, 2), nullptr, 16))
                      : escaped[at];
    at += is_escape ? 5 : 1;
  }
  return name;
}
