#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace peerlab::report {

inline constexpr std::string_view how_to_get_gnuplot =
    "install gnuplot (Debian, Ubuntu: `sudo apt install gnuplot-nox`)";

/// A figure as gnuplot takes it.
struct Plot {
  std::string title{};
  std::string caption{};
  int width = 640;
  int height = 400;
  /// Settings, one a line.
  std::string settings{};
  /// The items of the `plot` command. `data` names the data file.
  std::vector<std::string> layers{};
  std::string data{};
  std::size_t blocks = 0;
  /// Of its files, without an extension; a safe name.
  std::string name{};

  /// Adds rows of numbers to the data, and gives the words that read them: "data index 2".
  std::string add_block(std::string_view comment, const std::string& rows);
};

/// A string in which gnuplot runs no command and expands no macro.
std::string gnuplot_string(std::string_view text);
/// Okabe and Ito's colours, which colour-blind readers tell apart: "linecolor rgb '#0072B2'".
std::string colour(std::size_t number);

bool has_gnuplot();

/// Removes the figures that peerlab wrote in a results folder, except those with edited scripts.
void remove_figures(const std::string& folder);
/// Writes each script and its data under `folder`/figures. Gives a warning for each edited script
/// that it had to move aside. Throws RunError.
std::vector<std::string> write_scripts(const std::string& folder, const std::vector<Plot>& plots);
/// Runs the scripts, which write SVG and PDF. Gives a warning for each that failed.
std::vector<std::string> run_scripts(const std::string& folder, const std::vector<Plot>& plots);

}  // namespace peerlab::report
