#include "scenario/json.hpp"

#include <fmt/format.h>

#include <iterator>
#include <nlohmann/json.hpp>

#include "peerlab/error.hpp"

namespace peerlab::detail {
namespace {

constexpr std::size_t max_depth = 64;

struct Position {
  int line = 1;
  /// The lexer reads past a number, perhaps onto the next line; this stays behind.
  int token_line = 1;
};

/// nlohmann's SAX interface gives no positions, so its input counts the lines.
struct CountingIterator {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char& operator*() const { return *at; }
  CountingIterator& operator++() {
    if (*at == '\n') ++position->line;
    if (static_cast<unsigned char>(*at) > ' ') position->token_line = position->line;
    ++at;
    return *this;
  }
  bool operator==(const CountingIterator& other) const { return at == other.at; }

  const char* at;
  Position* position;
};

class TreeBuilder final : public nlohmann::json_sax<nlohmann::json> {
 public:
  TreeBuilder(const std::string& file, const Position& position)
      : file_(std::make_shared<const std::string>(file)), position_(position) {}

  Value take() { return std::move(root_); }

  bool null() override { return add({}); }
  bool boolean(bool value) override { return add(Value::of_bool(value)); }
  bool number_integer(number_integer_t value) override { return add(Value::of_integer(value)); }
  bool number_unsigned(number_unsigned_t value) override { return add(Value::of_unsigned(value)); }
  bool number_float(number_float_t /*value*/, const string_t& written) override {
    Value number = Value::of_integer(0);
    number.text = written;
    // The lexer writes the decimal point of the C locale in force.
    std::ranges::replace(number.text, ',', '.');
    return add(std::move(number));
  }
  bool string(string_t& value) override { return add(Value::of_text(std::move(value))); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return begin(Value::object()); }
  bool start_array(std::size_t /*size*/) override { return begin(Value::list()); }
  bool end_object() override { return end(); }
  bool end_array() override { return end(); }

  bool key(string_t& name) override {
    if (const Value* earlier = open_.back()->find(name)) {
      const int first_line = earlier->line;
      key_ = name;
      add({});
      assign_paths(root_);
      open_.back()->items.back().fail(
          fmt::format("duplicate key '{}'; it is also on line {}", name, first_line));
    }
    key_ = std::move(name);
    return true;
  }

  bool parse_error(std::size_t /*byte*/, const std::string& /*token*/,
                   const nlohmann::json::exception& error) override {
    std::string_view cause = error.what();
    cause.remove_prefix(cause.find("] ") + 2);
    if (cause.starts_with("parse error")) cause.remove_prefix(cause.find(": ") + 2);
    fail(fmt::format("not valid JSON: {}", cause));
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}:{}: {}", *file_, position_.token_line, cause));
  }

  bool add(Value value) {
    value.file = file_;
    value.line = position_.token_line;
    value.key = std::exchange(key_, {});
    (open_.empty() ? root_ : open_.back()->items.emplace_back()) = std::move(value);
    return true;
  }
  bool begin(Value container) {
    if (open_.size() == max_depth) fail(fmt::format("nested more than {} deep", max_depth));
    add(std::move(container));
    open_.push_back(open_.empty() ? &root_ : &open_.back()->items.back());
    return true;
  }
  bool end() {
    open_.pop_back();
    return true;
  }

  std::shared_ptr<const std::string> file_;
  const Position& position_;
  Value root_;
  std::vector<Value*> open_;
  std::string key_;
};

std::string quote(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

/// `indent` is negative for one line.
std::string write(const Value& value, int indent) {
  if (value.is(Value::Kind::null)) return "null";
  if (value.is(Value::Kind::boolean)) return value.boolean ? "true" : "false";
  if (value.is(Value::Kind::number)) return value.text;
  if (value.is(Value::Kind::text)) return quote(value.text);

  if (indent > 0) {
    std::string line = write(value, -1);
    if (line.size() + static_cast<std::size_t>(indent) <= 88) return line;
  }
  const bool is_object = value.is(Value::Kind::object);
  const auto new_line = [indent](int extra) {
    return indent < 0 ? "" : '\n' + std::string(static_cast<std::size_t>(indent + extra), ' ');
  };
  std::string text = is_object ? "{" : "[";
  for (const Value& item : value.items) {
    if (text.size() > 1) text += indent < 0 ? ", " : ",";
    text += new_line(2);
    if (is_object) text += quote(item.key) + ": ";
    text += write(item, indent < 0 ? indent : indent + 2);
  }
  return text + new_line(0) + (is_object ? "}" : "]");
}

}  // namespace

Value parse_json(std::string_view text, const std::string& file) {
  Position position;
  TreeBuilder builder(file, position);
  nlohmann::json::sax_parse(CountingIterator{text.data(), &position},
                            CountingIterator{text.data() + text.size(), &position}, &builder,
                            nlohmann::json::input_format_t::json, /*strict=*/true,
                            /*ignore_comments=*/true);
  Value root = builder.take();
  assign_paths(root);
  return root;
}

std::string to_json(const Value& value, bool compact) { return write(value, compact ? -1 : 0); }

std::string item_name(const Value& item, std::size_t position) {
  for (const char* key : {"name", "type"}) {
    const Value* name = item.find(key);
    if (name != nullptr && name->is(Value::Kind::text)) return name->text;
  }
  return std::to_string(position);
}

void assign_paths(Value& root) {
  for (std::size_t i = 0; i < root.items.size(); ++i) {
    Value& item = root.items[i];
    item.path = root.path.empty() ? "" : root.path + '.';
    item.path += root.is(Value::Kind::object) ? item.key : item_name(item, i);
    assign_paths(item);
  }
}

}  // namespace peerlab::detail
