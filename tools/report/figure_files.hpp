// Which files of a report are peerlab's to replace. Any other is the user's, and so is one that has
// been changed since peerlab wrote it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "report/gnuplot.hpp"

namespace peerlab::report {

/// Removes the page and the files under `folder`/figures that are as peerlab wrote them, except
/// those of a figure that the user has worked on.
void remove_report(const std::string& folder);

/// Writes each plot's script and data, and has gnuplot, if it is there, draw them. A plot whose
/// name a user's file has gets another name, unless `force`. Throws RunError.
struct FigureWarnings {
  std::vector<std::string> of_files;
  std::vector<std::string> of_drawing;
};
FigureWarnings write_figures(const std::string& folder, std::vector<Plot>& plots, bool force);

/// Writes report.html, or beside it if that is the user's and not `force`. Gives the file's name.
std::string write_page(const std::string& folder, const std::string& html, bool force);

}  // namespace peerlab::report
