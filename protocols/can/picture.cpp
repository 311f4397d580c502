#include "picture.hpp"

#include <cmath>

#include "peerlab/table.hpp"

namespace peerlab::can {
namespace {

constexpr double side = 640;

/// In pixels, with y upwards as in the paper.
struct Box {
  double left;
  double top;
  double width;
  double height;

  explicit Box(Zone zone) {
    const Space space(2);
    const auto [x_low, x_high] = space.span(zone, 0);
    const auto [y_low, y_high] = space.span(zone, 1);
    left = x_low * side;
    top = (1 - y_high) * side;
    width = (x_high - x_low) * side;
    height = (y_high - y_low) * side;
  }
  double x() const { return left + width / 2; }
  double y() const { return top + height / 2; }
};

std::string attribute(const std::string& name, double value) {
  return ' ' + name + "=\"" + Cell(value).text() + '"';
}

std::string rectangle(Zone zone, const std::string& fill) {
  const Box box(zone);
  return "<rect" + attribute("x", box.left) + attribute("y", box.top) +
         attribute("width", box.width) + attribute("height", box.height) + " fill=\"" + fill +
         "\" stroke=\"#777\"/>\n";
}

std::string dot(Zone zone, double radius, const std::string& fill) {
  const Box box(zone);
  return "<circle" + attribute("cx", box.x()) + attribute("cy", box.y()) + attribute("r", radius) +
         " fill=\"" + fill + "\"/>\n";
}

std::string line(const Box& from, double dx, double dy) {
  return "<line" + attribute("x1", from.x()) + attribute("y1", from.y()) +
         attribute("x2", from.x() + dx) + attribute("y2", from.y() + dy) +
         " stroke=\"#0b4f8a\" stroke-width=\"2\"/>\n";
}

/// A hop that wraps round is drawn from both its ends, and the picture's edge cuts each off.
std::string hop(const Box& from, const Box& to) {
  const double dx = std::remainder(to.x() - from.x(), side);
  const double dy = std::remainder(to.y() - from.y(), side);
  const bool wraps = dx != to.x() - from.x() || dy != to.y() - from.y();
  return line(from, dx, dy) + (wraps ? line(to, -dx, -dy) : "");
}

}  // namespace

std::string draw(std::span<const Zone> zones, std::span<const Zone> route,
                 std::optional<Point> target) {
  std::string svg = "<svg xmlns=\"http://www.w3.org/2000/svg\"" + attribute("width", side) +
                    attribute("height", side) +
                    ">\n<title>CAN zones and one route, from the green dot to the red</title>\n";
  // Space that nobody holds shows through as grey.
  svg += rectangle({}, "#bbb");
  for (const Zone zone : zones) svg += rectangle(zone, "#fff");
  for (const Zone zone : route) svg += rectangle(zone, "#d6e8f7");
  for (std::size_t i = 1; i < route.size(); ++i) svg += hop(Box(route[i - 1]), Box(route[i]));
  for (const Zone zone : route) svg += dot(zone, 3, "#0b4f8a");
  if (!route.empty()) svg += dot(route.front(), 6, "#1a7f37");
  if (target) svg += dot({*target, Zone::max_depth}, 6, "#c62828");
  return svg + "</svg>\n";
}

}  // namespace peerlab::can
