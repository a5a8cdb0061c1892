#include "synth/formats/onnx/onnx_graph.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <tuple>
#include <type_traits>

#include "synth/formats/file.h"
#include "synth/support/error.h"
#include "synth/support/limits.h"
#include "synth/support/spelling.h"

#ifdef SUREFOOT_HAS_ONNX
#include <onnx/onnx_pb.h>
#endif

namespace surefoot {

std::size_t entries_in(const OnnxShape& shape) {
  std::size_t count = 1;
  for (const std::size_t size : shape) {
    if (size > limits::network_weights || (count *= size) > limits::network_weights) {
      throw InputError(fmt::format("a tensor has more than {} entries, which is the limit",
                                   limits::network_weights));
    }
  }
  return count;
}

#ifndef SUREFOOT_HAS_ONNX

OnnxGraph parse_onnx_graph(const std::string& /*bytes*/, const std::filesystem::path& /*folder*/) {
  throw InputError(
      "this build of Surefoot can't read networks; install the ONNX and protobuf development "
      "packages (Debian: libonnx-dev and libprotobuf-dev) and build it again");
}

#else

namespace {

constexpr std::int64_t oldest_operator_set = 6;

bool is_standard_domain(const std::string& domain) { return domain.empty() || domain == "ai.onnx"; }

std::string onnx_type_name(int type) {
  return onnx::TensorProto::DataType_IsValid(type)
             ? lower_case(onnx::TensorProto::DataType_Name(type))
             : std::to_string(type);
}

/// Decodes tensors, wherever their data lies, within one budget for all of them.
class TensorDecoder {
 public:
  explicit TensorDecoder(std::filesystem::path folder) : folder_(std::move(folder)) {}

  OnnxTensor decode(const onnx::TensorProto& proto) {
    OnnxTensor tensor;
    for (const std::int64_t size : proto.dims()) {
      if (size < 0) refuse(proto, "has a negative size");
      tensor.shape.push_back(static_cast<std::size_t>(size));
    }
    const std::size_t count = entries_in(tensor.shape);
    if ((total_ += count) > limits::network_weights) {
      throw InputError(
          fmt::format("it has more than {} weights, which is the limit", limits::network_weights));
    }
    switch (proto.data_type()) {
      case onnx::TensorProto::FLOAT:
        tensor.values = values(proto, proto.float_data(), count);
        break;
      case onnx::TensorProto::DOUBLE:
        tensor.values = values(proto, proto.double_data(), count);
        break;
      case onnx::TensorProto::INT32:
        tensor.values = values(proto, proto.int32_data(), count);
        tensor.is_integer = true;
        break;
      case onnx::TensorProto::INT64:
        tensor.values = values(proto, proto.int64_data(), count);
        tensor.is_integer = true;
        break;
      case onnx::TensorProto::BOOL:
        tensor.values = proto.int32_data().empty() ? decoded<std::uint8_t>(proto, {}, count)
                                                   : values(proto, proto.int32_data(), count);
        tensor.is_integer = true;
        break;
      default:
        refuse(proto, fmt::format("has the type {}; export the network in float32 or float64",
                                  onnx_type_name(proto.data_type())));
    }
    return tensor;
  }

 private:
  [[noreturn]] static void refuse(const onnx::TensorProto& proto, std::string_view predicate) {
    throw InputError(fmt::format("the tensor {} {}", quoted_text(proto.name()), predicate));
  }

  template <typename Number>
  std::vector<double> values(const onnx::TensorProto& proto,
                             const google::protobuf::RepeatedField<Number>& typed,
                             std::size_t count) {
    return decoded<Number>(proto,
                           {reinterpret_cast<const char*>(typed.data()),
                            static_cast<std::size_t>(typed.size()) * sizeof(Number)},
                           count);
  }

  /// `raw` is the data, unless the tensor has it elsewhere.
  template <typename Number>
  std::vector<double> decoded(const onnx::TensorProto& proto, std::string_view raw,
                              std::size_t count) {
    static_assert(std::endian::native == std::endian::little);
    if (proto.data_location() == onnx::TensorProto::EXTERNAL) {
      raw = external_data(proto);
    } else if (proto.has_raw_data()) {
      raw = proto.raw_data();
    }
    if (raw.size() != count * sizeof(Number)) {
      refuse(proto, fmt::format("has {} bytes of data, but its shape needs {}", raw.size(),
                                count * sizeof(Number)));
    }
    std::vector<double> result(count);
    for (std::size_t index = 0; index < count; ++index) {
      Number number = 0;
      std::memcpy(&number, &raw[index * sizeof(Number)], sizeof(Number));
      result[index] = static_cast<double>(number);
    }
    return result;
  }

  /// Whether a symbolic link on the way to the file leaves the network's folder.
  bool leads_outside(const std::filesystem::path& path) const {
    std::error_code error;
    const auto folder = std::filesystem::canonical(folder_ / ".", error);
    const auto file = std::filesystem::canonical(folder_ / path, error);
    // Reading says why a file can't be reached.
    if (error) return false;
    return folder.empty() || std::ranges::mismatch(folder, file).in1 != folder.end();
  }

  std::string_view external_data(const onnx::TensorProto& proto) {
    std::map<std::string, std::string> fields;
    for (const auto& entry : proto.external_data()) fields[entry.key()] = entry.value();
    const std::string location = fields["location"];
    const std::filesystem::path path = location;
    if (path.empty() || path.has_root_path() || location.find('\0') != std::string::npos ||
        std::find(path.begin(), path.end(), "..") != path.end() || leads_outside(path)) {
      refuse(proto, fmt::format("keeps its data in {}, which is not a file in the network's folder",
                                quoted_text(location)));
    }
    if (location != location_) {
      try {
        external_ = read_file(folder_ / path, limits::network_bytes);
      } catch (const InputError& error) {
        refuse(proto, fmt::format("keeps its data in a second file: {}", error.what()));
      }
      location_ = location;
    }
    const auto number = [&](const std::string& key, std::size_t absent) {
      if (!fields.contains(key)) return absent;
      const std::string& text = fields[key];
      std::size_t value = 0;
      const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
      if (error != std::errc() || end != text.data() + text.size()) {
        refuse(proto, fmt::format("has the {} {}", key, quoted_text(text)));
      }
      return value;
    };
    const std::size_t offset = number("offset", 0);
    const std::size_t rest = external_.size() - std::min(offset, external_.size());
    const std::size_t length = number("length", rest);
    if (offset > external_.size() || length > rest) {
      refuse(proto, fmt::format("lies past the end of {}", quoted_text(location)));
    }
    return std::string_view(external_).substr(offset, length);
  }

  std::filesystem::path folder_;
  std::string location_;  ///< Of `external_`.
  std::string external_;
  std::size_t total_ = 0;
};

template <typename Numbers>
OnnxTensor attribute_list(const Numbers& numbers) {
  OnnxTensor tensor{{static_cast<std::size_t>(numbers.size())},
                    {},
                    std::is_integral_v<typename Numbers::value_type>};
  for (const auto number : numbers) tensor.values.push_back(static_cast<double>(number));
  return tensor;
}

OnnxNode decode_node(const onnx::NodeProto& proto, TensorDecoder& decoder) {
  OnnxNode node{proto.name(),
                (is_standard_domain(proto.domain()) ? "" : proto.domain() + ".") + proto.op_type(),
                {proto.input().begin(), proto.input().end()},
                {proto.output().begin(), proto.output().end()},
                {}};
  for (const onnx::AttributeProto& attribute : proto.attribute()) {
    const auto set = [&](OnnxTensor tensor) {
      node.attributes[attribute.name()] = std::move(tensor);
    };
    const auto type = attribute.type();
    if (type == onnx::AttributeProto::FLOAT) set({{}, {attribute.f()}});
    if (type == onnx::AttributeProto::INT) set({{}, {static_cast<double>(attribute.i())}, true});
    if (type == onnx::AttributeProto::FLOATS) set(attribute_list(attribute.floats()));
    if (type == onnx::AttributeProto::INTS) set(attribute_list(attribute.ints()));
    if (type == onnx::AttributeProto::TENSOR) set(decoder.decode(attribute.t()));
    if (type == onnx::AttributeProto::STRING) node.texts[attribute.name()] = attribute.s();
    if (type == onnx::AttributeProto::UNDEFINED) {
      throw InputError(fmt::format("the attribute {} has no type", quoted_text(attribute.name())));
    }
  }
  return node;
}

void decode_inputs(const onnx::GraphProto& proto, OnnxGraph& graph) {
  auto& inputs = graph.further_inputs;
  for (const onnx::ValueInfoProto& input : proto.input()) {
    // Older exporters list the weights among the inputs.
    if (graph.constants.contains(input.name())) continue;
    const auto& type = input.type().tensor_type();
    if (type.elem_type() != onnx::TensorProto::FLOAT &&
        type.elem_type() != onnx::TensorProto::DOUBLE) {
      throw InputError(fmt::format("its input {} has the type {}; export it in float32 or float64",
                                   quoted_text(input.name()), onnx_type_name(type.elem_type())));
    }
    OnnxShape& shape = inputs.emplace_back(input.name(), OnnxShape()).second;
    for (const auto& size : type.shape().dim()) {
      shape.push_back(static_cast<std::size_t>(std::max<std::int64_t>(size.dim_value(), 0)));
    }
  }
  if (inputs.empty()) throw InputError("it has no input");
  std::tie(graph.input, graph.input_shape) = inputs.front();
  inputs.erase(inputs.begin());
}

std::int64_t standard_operator_set(const onnx::ModelProto& model) {
  std::int64_t version = 0;
  for (const auto& set : model.opset_import()) {
    if (is_standard_domain(set.domain())) version = set.version();
  }
  const bool needs_one =
      std::ranges::any_of(model.graph().node(), is_standard_domain, &onnx::NodeProto::domain);
  if (model.opset_import().empty() || (needs_one && version == 0)) {
    throw InputError("it names no operator set, so is damaged or cut short");
  }
  // scikit-learn's exporter names the oldest set that has what it uses.
  const auto has_changed = [](const onnx::NodeProto& node) {
    return is_standard_domain(node.domain()) && node.op_type() != "Identity";
  };
  if (version < oldest_operator_set && std::ranges::any_of(model.graph().node(), has_changed)) {
    throw InputError(fmt::format("it uses operator set {}; export it with {} or later", version,
                                 oldest_operator_set));
  }
  return version;
}

}  // namespace

OnnxGraph parse_onnx_graph(const std::string& bytes, const std::filesystem::path& folder) {
  if (bytes.starts_with("PK") || bytes.starts_with("\x89HDF")) {
    throw InputError("it is a saved PyTorch or Keras model, not an ONNX file; export it to ONNX");
  }
  onnx::ModelProto model;
  if (!model.ParseFromString(bytes) || !model.has_graph()) {
    throw InputError("it is not an ONNX file, or is damaged or cut short");
  }
  OnnxGraph graph;
  graph.operator_set = standard_operator_set(model);
  const onnx::GraphProto& proto = model.graph();
  if (proto.sparse_initializer_size() > 0) throw InputError("sparse weights are not supported");
  if (proto.output_size() != 1) {
    throw InputError(fmt::format("it has {} outputs; export it with one", proto.output_size()));
  }
  graph.output = proto.output(0).name();
  TensorDecoder decoder(folder);
  for (const onnx::TensorProto& tensor : proto.initializer()) {
    graph.constants[tensor.name()] = decoder.decode(tensor);
  }
  for (const onnx::NodeProto& node : proto.node())
    graph.nodes.push_back(decode_node(node, decoder));
  decode_inputs(proto, graph);
  return graph;
}

#endif

}  // namespace surefoot
