#include "scenario/variables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <muParser.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "core/decimal.hpp"
#include "core/units.hpp"
#include "peerlab/text.hpp"
#include "scenario/functions.hpp"

namespace peerlab::detail {
namespace {

constexpr std::size_t max_var_depth = 100;
constexpr std::size_t max_expression_length = 2000;
constexpr int max_bracket_depth = 64;

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

void check_expression(std::string_view expression, const Value& origin) {
  if (expression.size() > max_expression_length) {
    origin.fail(
        fmt::format("an expression is longer than the limit of {} bytes", max_expression_length));
  }
  int depth = 0;
  for (std::size_t i = 0; i < expression.size(); ++i) {
    depth += expression[i] == '(' ? 1 : expression[i] == ')' ? -1 : 0;
    if (depth > max_bracket_depth) {
      origin.fail(fmt::format("an expression is nested more than {} deep", max_bracket_depth));
    }
    // muParser would take "N = 5" as an assignment, and give 5.
    const bool compares =
        (i > 0 && std::string_view("<>=!").find(expression[i - 1]) != std::string_view::npos) ||
        expression.substr(i).starts_with("==");
    if (expression[i] == '=' && !compares)
      origin.fail("an expression cannot assign; `==` compares");
  }
}

template <class Operation>
void define_operator(mu::Parser& parser, const char* name, unsigned precedence) {
  parser.DefineOprt(
      name,
      +[](double left, double right) { return static_cast<double>(Operation{}(left, right)); },
      precedence);
}

double sum_of(const double* terms, int count) { return std::accumulate(terms, terms + count, 0.0); }

/// Leaves only the grammar to muParser, whose own functions and constants vary with its version and
/// the platform.
void define_language(mu::Parser& parser) {
  // It would turn n * 29 / 100 into n * 0.29, whose floor is 28 for n = 100.
  parser.EnableOptimizer(false);
  // To replace `^`, all must be replaced.
  parser.EnableBuiltInOprt(false);
  parser.DefineOprt("^", nearest_power, mu::prPOW, mu::oaRIGHT);
  define_operator<std::multiplies<>>(parser, "*", mu::prMUL_DIV);
  define_operator<std::divides<>>(parser, "/", mu::prMUL_DIV);
  define_operator<std::plus<>>(parser, "+", mu::prADD_SUB);
  define_operator<std::minus<>>(parser, "-", mu::prADD_SUB);
  define_operator<std::less<>>(parser, "<", mu::prCMP);
  define_operator<std::less_equal<>>(parser, "<=", mu::prCMP);
  define_operator<std::greater<>>(parser, ">", mu::prCMP);
  define_operator<std::greater_equal<>>(parser, ">=", mu::prCMP);
  define_operator<std::equal_to<>>(parser, "==", mu::prCMP);
  define_operator<std::not_equal_to<>>(parser, "!=", mu::prCMP);
  define_operator<std::logical_and<>>(parser, "&&", mu::prLAND);
  define_operator<std::logical_or<>>(parser, "||", mu::prLOR);

  parser.ClearConst();
  parser.DefineConst("_pi", std::numbers::pi);
  parser.DefineConst("_e", std::numbers::e);
  parser.ClearFun();
  for (const NamedFunction& function : named_functions())
    parser.DefineFun(function.name, function.apply);
  parser.DefineFun("atan2", nearest_atan2);
  parser.DefineFun("sum", sum_of);
  parser.DefineFun(
      "avg", +[](const double* terms, int count) { return sum_of(terms, count) / count; });
  parser.DefineFun(
      "min",
      +[](const double* terms, int count) { return *std::min_element(terms, terms + count); });
  parser.DefineFun(
      "max",
      +[](const double* terms, int count) { return *std::max_element(terms, terms + count); });
  parser.DefineFun(
      "rnd", +[]() -> double {
        throw mu::ParserError("rnd() does not follow the seed, so no run could be repeated");
      });
}

struct Amount {
  std::string_view expression;
  std::optional<Time> unit;
};

Amount split_unit(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, Time>, 17> units{{{"us", 1us},
                                                                     {"µs", 1us},
                                                                     {"ms", 1ms},
                                                                     {"s", 1s},
                                                                     {"sec", 1s},
                                                                     {"min", 1min},
                                                                     {"h", 1h},
                                                                     {"d", 24h},
                                                                     {"\u03BCs", 1us},
                                                                     {"second", 1s},
                                                                     {"seconds", 1s},
                                                                     {"minute", 1min},
                                                                     {"minutes", 1min},
                                                                     {"hour", 1h},
                                                                     {"hours", 1h},
                                                                     {"day", 24h},
                                                                     {"days", 24h}}};
  for (const auto& [name, unit] : units) {
    if (const auto amount = amount_before(text, name)) return {*amount, unit};
  }
  return {text, std::nullopt};
}

/// A var that holds one is read where it is used, as that place expects.
bool is_link_setting(const Value& var) {
  return var.is(Value::Kind::text) && (split_rate(var.text) || split_size(var.text) ||
                                       var.text == unlimited || var.text == "adaptive");
}

}  // namespace

bool has_time_unit(std::string_view text) { return split_unit(trim(text)).unit.has_value(); }

Variables::Variables(const Value* vars) : vars_(vars) {
  if (vars == nullptr) return;
  if (!vars->is(Value::Kind::object)) vars->fail_expected("an object of names and numbers");
  for (const Value& var : vars->items) {
    if (var.key.empty() || is_digit(var.key[0]) ||
        var.key.find_first_not_of(name_letters) != std::string::npos) {
      var.fail("a var's name is made of letters, digits and '_', and starts with no digit");
    }
  }
  for (const Value& var : vars->items) {
    const Value& meaning = follow(var);
    if (is_link_setting(meaning) && vars->find(meaning.text) == nullptr) continue;
    if (meaning.is(Value::Kind::text) && has_time_unit(meaning.text)) {
      duration(meaning, 1ms);
    } else {
      variable(var.key, var);
    }
  }
}

const Value& Variables::follow(const Value& value) const {
  const Value* current = &value;
  for (std::size_t steps = 0; vars_ != nullptr && steps < max_var_depth; ++steps) {
    const Value* next = current->is(Value::Kind::text) ? vars_->find(trim(current->text)) : nullptr;
    if (next == nullptr) break;
    current = next;
  }
  return *current;
}

double Variables::variable(const std::string& name, const Value& origin) const {
  if (const auto known = known_.find(name); known != known_.end()) return known->second;
  const Value* var = vars_ != nullptr ? vars_->find(name) : nullptr;
  if (var == nullptr) {
    std::vector<std::string> names;
    if (vars_ != nullptr) std::ranges::transform(vars_->items, back_inserter(names), &Value::key);
    origin.fail(fmt::format("\"{}\" is not a number or an expression over `vars`: {}", origin.text,
                            unknown_name("var", name, names)));
  }
  if (std::ranges::find(open_, name) != open_.end()) {
    var->fail(fmt::format("vars form a cycle: {} -> {}", fmt::join(open_, " -> "), name));
  }
  if (open_.size() == max_var_depth) {
    var->fail(fmt::format("vars refer to each other more than {} deep", max_var_depth));
  }
  const bool is_duration = var->is(Value::Kind::text) && has_time_unit(var->text);
  if (is_duration || split_rate(var->text) || split_size(var->text)) {
    origin.fail(
        fmt::format("the var '{}' is a {}, which can only stand alone; make it a "
                    "number and write the unit here",
                    name, is_duration ? "duration" : "rate or size"));
  }
  open_.push_back(name);
  const double value = number(*var);
  open_.pop_back();
  return known_[name] = value;
}

double Variables::evaluate(std::string_view expression, const Value& origin) const {
  std::optional<double> result = decimal(expression);
  if (!result) {
    check_expression(expression, origin);
    try {
      mu::Parser parser;
      define_language(parser);
      parser.SetExpr(std::string(expression));
      std::map<std::string, double> used;
      for (const auto& entry : parser.GetUsedVar()) used[entry.first] = 0;
      for (auto& [name, value] : used) {
        value = variable(name, origin);
        parser.DefineVar(name, &value);
      }
      result = parser.Eval();
      if (parser.GetNumResults() != 1) origin.fail_expected("one number, with no comma in it");
    } catch (const mu::Parser::exception_type& error) {
      origin.fail(fmt::format("\"{}\" is not a number or an expression over `vars`: {}",
                              origin.text, error.GetMsg()));
    }
  }
  if (!std::isfinite(*result)) origin.fail_expected("a finite number");
  return *result;
}

double Variables::number(const Value& value) const {
  if (!value.is(Value::Kind::number) && !value.is(Value::Kind::text)) {
    value.fail_expected("a number");
  }
  return evaluate(trim(value.text), value);
}

Time Variables::duration(const Value& value, Time bare_unit) const {
  if (!value.is(Value::Kind::number) && !value.is(Value::Kind::text)) {
    value.fail_expected(R"(a duration, such as "250ms" or "2min")");
  }
  const auto [expression, unit] = split_unit(trim(follow(value).text));
  const std::size_t letters = expression.find_last_not_of(name_letters.substr(0, 52)) + 1;
  if (!unit && letters < expression.size() && decimal(trim(expression.substr(0, letters)))) {
    const std::array<std::string, 6> names{"us", "ms", "s", "min", "h", "d"};
    value.fail(unknown_name("unit of time", expression.substr(letters), names));
  }
  const double ms = evaluate(expression, value) * to_ms(unit.value_or(bare_unit));
  if (ms < 0) value.fail_expected("a time that is not negative");
  const Time time = from_ms(ms);
  if (time >= max_time) value.fail("this overflows the clock, which runs for 1,628 days");
  if (ms > 0 && time == Time{}) value.fail("this is below the clock's resolution of 1us");
  return time;
}

struct Formula::Compiled {
  mu::Parser parser;
  std::vector<std::string> names;
  std::vector<double> values;
};

Formula::Formula(const Value& expression) : compiled_(std::make_shared<Compiled>()) {
  check_expression(expression.text, expression);
  auto& [parser, names, values] = *compiled_;
  try {
    define_language(parser);
    parser.DefineNameChars((std::string(name_letters) + '.').c_str());
    parser.SetExpr(expression.text);
    for (const auto& entry : parser.GetUsedVar()) names.push_back(entry.first);
    values.assign(names.size(), 1);
    for (std::size_t i = 0; i < names.size(); ++i) parser.DefineVar(names[i], &values[i]);
    parser.Eval();
  } catch (const mu::Parser::exception_type& error) {
    expression.fail(
        fmt::format("\"{}\" is not an expression: {}", expression.text, error.GetMsg()));
  }
  if (parser.GetNumResults() != 1) expression.fail_expected("one expression, with no comma in it");
}

const std::vector<std::string>& Formula::names() const { return compiled_->names; }

double Formula::operator()(const std::vector<double>& values) const {
  std::ranges::copy(values, compiled_->values.begin());
  return compiled_->parser.Eval();
}

}  // namespace peerlab::detail
