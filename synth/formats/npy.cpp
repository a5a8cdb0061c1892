#include "synth/formats/npy.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>
#include <optional>

#include "synth/formats/file.h"
#include "synth/support/error.h"
#include "synth/support/joined.h"
#include "synth/support/spelling.h"

namespace surefoot {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";
constexpr char native_order = std::endian::native == std::endian::little ? '<' : '>';

struct NpyLayout {
  std::string_view type;
  bool fortran_order = false;
  std::vector<std::size_t> shape;
};

/// Reads the Python dictionary {'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }.
class NpyHeaderParser {
 public:
  NpyHeaderParser(std::string_view text, const std::string& file) : rest_(text), file_(file) {}

  NpyLayout parse() {
    std::optional<std::string_view> type;
    std::optional<bool> fortran_order;
    std::optional<std::vector<std::size_t>> shape;
    expect("{");
    while (!accept("}")) {
      const std::string_view key = string();
      expect(":");
      if (key == "descr") {
        if (accept("[")) fail("it holds records; save a plain array");
        type = string();
      } else if (key == "fortran_order") {
        fortran_order = accept("True");
        if (!*fortran_order) expect("False");
      } else if (key == "shape") {
        shape = tuple();
      } else {
        fail("its header has the unknown key " + quoted_text(key));
      }
      if (!accept(",") && !rest_.starts_with('}')) expect("}");
    }
    if (!type || !fortran_order || !shape) fail("its header is incomplete");
    return {*type, *fortran_order, *shape};
  }

 private:
  std::string_view string() {
    const char quote = accept("\"") ? '"' : '\'';
    if (quote == '\'') expect("'");
    const std::string_view text = rest_.substr(0, rest_.find(quote));
    rest_.remove_prefix(text.size());
    expect({&quote, 1});
    return text;
  }

  std::vector<std::size_t> tuple() {
    constexpr std::size_t most_dimensions = 64;
    std::vector<std::size_t> sizes;
    expect("(");
    while (!accept(")")) {
      const auto [end, error] =
          std::from_chars(rest_.data(), rest_.data() + rest_.size(), sizes.emplace_back());
      if (error != std::errc() || sizes.size() > most_dimensions) fail("its shape is damaged");
      rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
      accept("L");  // Python 2 wrote long integers so.
      if (!accept(",") && !rest_.starts_with(')')) expect(")");
    }
    return sizes;
  }

  bool accept(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\n"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) fail("its header is damaged at " + quoted_text(rest_));
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(fmt::format("{}: {}", file_, cause));
  }

  std::string_view rest_;
  const std::string& file_;
};

/// Takes everything up to the values off `bytes`, and returns the dictionary.
std::string_view take_npy_header(std::string_view& bytes, const std::string& file) {
  if (bytes.starts_with("PK")) {
    throw InputError(file + ": it is an .npz archive; write each array with numpy.save");
  }
  if (!bytes.starts_with(npy_magic)) throw InputError(file + ": it is not an .npy file");
  const auto take = [&](std::size_t count) {
    if (bytes.size() < count) throw InputError(file + ": it is cut short inside its header");
    const std::string_view taken = bytes.substr(0, count);
    bytes.remove_prefix(count);
    return taken;
  };
  take(npy_magic.size());
  const auto version = static_cast<unsigned char>(take(2)[0]);
  if (version < 1 || version > 3) {
    throw InputError(fmt::format("{}: it has .npy version {}; 1 to 3 are known", file, version));
  }
  std::size_t length = 0;
  for (unsigned shift = 0; shift < (version == 1 ? 16U : 32U); shift += 8) {
    length |= std::size_t{static_cast<unsigned char>(take(1)[0])} << shift;
  }
  return take(length);
}

/// None if there are more than `most`.
std::optional<std::size_t> element_count(std::span<const std::size_t> shape, std::size_t most) {
  if (std::ranges::find(shape, 0U) != shape.end()) return 0;
  std::size_t count = 1;
  for (const std::size_t size : shape) {
    if (size > most / count) return std::nullopt;
    count *= size;
  }
  return count;
}

template <typename Number>
std::vector<double> decode_npy_values(std::string_view bytes, const NpyLayout& layout) {
  std::vector<double> values(bytes.size() / sizeof(Number));
  const bool swapped = layout.type[0] != native_order;
  // An array in C order is read as if it had one dimension.
  const std::vector<std::size_t> shape =
      layout.fortran_order ? layout.shape : std::vector{values.size()};
  std::vector<std::size_t> strides(shape.size(), 1);
  for (std::size_t axis = shape.size(); axis-- > 1;)
    strides[axis - 1] = strides[axis] * shape[axis];
  std::vector<std::size_t> indices(shape.size());
  std::size_t place = 0;
  const std::size_t run = shape.empty() ? 1 : shape.front();
  const std::size_t step = shape.empty() ? 1 : strides.front();
  for (const char* next = bytes.data(); next != bytes.data() + bytes.size();) {
    double* target = &values[place];
    for (std::size_t index = 0; index < run; ++index, next += sizeof(Number)) {
      Number value = 0;
      std::memcpy(&value, next, sizeof value);
      if (swapped) std::ranges::reverse(std::as_writable_bytes(std::span(&value, 1)));
      target[index * step] = value;
    }
    for (std::size_t axis = 1; axis < shape.size(); ++axis) {
      place += strides[axis];
      if (++indices[axis] < shape[axis]) break;
      place -= strides[axis] * shape[axis];
      indices[axis] = 0;
    }
  }
  return values;
}

template <typename Number>
void write_npy_values(const std::filesystem::path& path, NpyType type,
                      std::span<const std::size_t> shape, std::span<const Number> values) {
  if (element_count(shape, values.size()) != values.size()) {
    throw std::invalid_argument("write_npy: the shape does not match the values");
  }
  AtomicFile file(path);
  file.write(npy_header(type, shape));
  file.write_values(values);
  file.commit();
}

}  // namespace

NpyArray read_npy(const std::filesystem::path& path) {
  return parse_npy(read_file(path), path.string());
}

NpyArray parse_npy(std::string_view bytes, const std::string& file) {
  const NpyLayout layout = NpyHeaderParser(take_npy_header(bytes, file), file).parse();
  const bool single = layout.type == "<f4" || layout.type == ">f4";
  if (!single && layout.type != "<f8" && layout.type != ">f8") {
    throw InputError(fmt::format("{}: its values have the type {}; save them as float32 or float64",
                                 file, quoted_text(layout.type)));
  }
  const std::size_t item = single ? sizeof(float) : sizeof(double);
  const std::size_t count = element_count(layout.shape, bytes.size()).value_or(bytes.size() + 1);
  if (count * item != bytes.size()) {
    throw InputError(fmt::format("{}: it {}: {} bytes of values follow the shape {}", file,
                                 count * item > bytes.size() ? "is cut short" : "is too long",
                                 bytes.size(), shape_text(layout.shape)));
  }
  return {layout.shape, single ? decode_npy_values<float>(bytes, layout)
                               : decode_npy_values<double>(bytes, layout)};
}

std::string shape_text(std::span<const std::size_t> shape) {
  return fmt::format("({}{})", joined(shape, ", "), shape.size() == 1 ? "," : "");
}

std::string npy_header(NpyType type, std::span<const std::size_t> shape) {
  constexpr std::size_t prefix = npy_magic.size() + 4;
  constexpr std::size_t alignment = 64;
  std::string text =
      fmt::format("{{'descr': '{}{}', 'fortran_order': False, 'shape': {}, }}", native_order,
                  type == NpyType::float64 ? "f8" : "i4", shape_text(shape));
  text.append(alignment - 1 - (prefix + text.size()) % alignment, ' ');
  text += '\n';
  const std::string version_and_length = {1, 0, static_cast<char>(text.size() & 0xFFU),
                                          static_cast<char>(text.size() >> 8U)};
  return std::string(npy_magic) + version_and_length + text;
}

void write_npy(const std::filesystem::path& path, std::span<const std::size_t> shape,
               std::span<const double> values) {
  write_npy_values(path, NpyType::float64, shape, values);
}

void write_npy(const std::filesystem::path& path, std::span<const std::size_t> shape,
               std::span<const std::int32_t> values) {
  write_npy_values(path, NpyType::int32, shape, values);
}

}  // namespace surefoot
