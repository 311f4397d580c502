#include "report/figure_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>
#include <sstream>

#include "core/digest.hpp"
#include "peerlab/text.hpp"
#include "results/files.hpp"

namespace peerlab::report {
namespace {

namespace fs = std::filesystem;

constexpr std::array figure_extensions{".gp", ".dat", ".svg", ".pdf"};
constexpr std::string_view signature = "Written by peerlab (";

std::string seal(std::string_view content) {
  return fmt::format("{}{:016x}).", signature, detail::sha1_prefix(content));
}

/// Also a link that leads nowhere.
bool is_taken(const fs::path& file) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(file, ignored));
}

/// Empty unless it is a plain file.
std::string content_of(const fs::path& file) {
  std::error_code ignored;
  return fs::is_regular_file(fs::symlink_status(file, ignored)) ? read_file(file.string()) : "";
}

/// The files under figures/. A script's first line seals the rest, and a list seals the others.
class FigureFolder {
 public:
  explicit FigureFolder(const std::string& results_folder)
      : path_(fs::path(results_folder) / "figures"), has_list_(is_taken(list())) {
    std::istringstream lines(content_of(list()));
    for (std::string line; std::getline(lines, line);) entries_.insert(line);
  }

  const fs::path& path() const { return path_; }
  fs::path file(const std::string& name, const char* extension) const {
    return path_ / (name + extension);
  }

  bool has_edited_script(const std::string& name) const {
    return content_of(file(name, ".gp")).starts_with("# " + std::string(signature)) &&
           !is_ours(name, ".gp");
  }

  /// The first of a figure's files that is the user's, apart from an edited script; or "".
  std::string find_foreign(const std::string& name) const {
    for (const char* extension : figure_extensions) {
      if (!is_taken(file(name, extension)) || is_ours(name, extension)) continue;
      if (extension != figure_extensions[0] || !has_edited_script(name)) return name + extension;
    }
    return {};
  }

  void remove(const std::string& name) const {
    std::error_code ignored;
    for (const char* extension : figure_extensions) fs::remove(file(name, extension), ignored);
  }

  void remove_untouched() const {
    std::error_code ignored;
    std::set<std::string> names;
    for (const fs::directory_entry& entry : fs::directory_iterator(path_, ignored)) {
      if (entry.path().extension() == ".gp") names.insert(entry.path().stem().string());
    }
    for (const std::string& name : names) {
      if (is_ours(name, ".gp") && find_foreign(name).empty()) remove(name);
    }
  }

  /// Lists the files of these plots, and keeps the entries that still hold.
  void write_list(const std::vector<Plot>& plots) const {
    std::set<std::string> lines;
    std::error_code ignored;
    for (const fs::directory_entry& entry : fs::directory_iterator(path_, ignored)) {
      const std::string name = entry.path().stem().string();
      const std::string extension = entry.path().extension().string();
      if (std::ranges::count(figure_extensions, extension) == 0 || extension == ".gp") continue;
      if (std::ranges::count(plots, name, &Plot::name) > 0 || is_ours(name, extension.c_str())) {
        lines.insert(entry_of(entry.path()) + '\n');
      }
    }
    std::string text;
    for (const std::string& line : lines) text += line;
    results::write_file(list().string(), text);
  }

 private:
  fs::path list() const { return path_ / ".written-by-peerlab"; }

  static std::string entry_of(const fs::path& file) {
    return fmt::format("{:016x} {}", detail::sha1_prefix(content_of(file)),
                       file.filename().string());
  }

  bool is_ours(const std::string& name, const char* extension) const {
    const std::string_view kind = extension;
    if (kind != ".gp" && has_list_) return entries_.contains(entry_of(file(name, extension)));
    const std::string script = content_of(file(name, ".gp"));
    // A copy under another name is the user's.
    if (script.find("\ndata = " + gnuplot_string(name + ".dat") + '\n') == std::string::npos)
      return false;
    if (kind == ".gp") {
      return script.starts_with("# " +
                                seal(std::string_view(script).substr(script.find('\n') + 1)));
    }
    // 0.1.0 kept no list, so it goes by the script beside the file, and by who made the file.
    const std::string content = content_of(file(name, extension));
    const auto has = [&content](const char* text) {
      return content.find(text) != std::string::npos;
    };
    if (!script.starts_with("# " + std::string(signature))) return false;
    if (kind == ".dat") return content.starts_with("# ");
    // Editors sign their work.
    return kind == ".svg" ? has("Produced by GNUPLOT") && !has("inkscape")
                          : has("/Producer (cairo") && !has("Inkscape");
  }

  fs::path path_;
  bool has_list_;
  std::set<std::string> entries_;
};

std::string move_script_aside(const FigureFolder& figures, const std::string& name) {
  fs::path aside = figures.file(name, ".edited.gp");
  for (int count = 2; is_taken(aside); ++count) {
    aside = figures.file(fmt::format("{}.edited{}", name, count), ".gp");
  }
  const fs::path script = figures.file(name, ".gp");
  fs::rename(script, aside);
  return fmt::format("{} had been edited, and is kept as {}", script.string(), aside.string());
}

std::string page_seal(std::string_view html) { return fmt::format("<!-- {} -->\n", seal(html)); }

bool is_our_page(const std::string& text) {
  const std::size_t start = text.rfind("<!-- " + std::string(signature));
  if (start != std::string::npos) return text.substr(start) == page_seal(text.substr(0, start));
  // 0.1.0 did not seal it.
  return text.find("<h2>Settings</h2>\n<dl>\n<dt>peerlab</dt><dd>0.1.0</dd>") !=
             std::string::npos &&
         text.ends_with("</pre>\n</body>\n</html>\n");
}

/// The first that is free or ours.
fs::path place_of_page(const std::string& folder, bool force) {
  for (results::FileNames names;;) {
    fs::path file = fs::path(folder) / (names.claim("report") + ".html");
    if (force || !is_taken(file) || is_our_page(content_of(file))) return file;
  }
}

}  // namespace

void remove_report(const std::string& folder) {
  FigureFolder(folder).remove_untouched();
  std::error_code ignored;
  fs::remove(place_of_page(folder, false), ignored);
}

FigureWarnings write_figures(const std::string& folder, std::vector<Plot>& plots, bool force) {
  const FigureFolder figures(folder);
  figures.remove_untouched();
  results::make_folder(figures.path().string());
  results::FileNames names;
  for (const Plot& plot : plots) names.claim(plot.name);
  FigureWarnings warnings;
  for (Plot& plot : plots) {
    if (const std::string foreign = figures.find_foreign(plot.name); !foreign.empty() && !force) {
      const std::string wanted = plot.name;
      while (!figures.find_foreign(plot.name).empty()) plot.name = names.claim(wanted);
      warnings.of_files.push_back(fmt::format(
          "{} is not as peerlab wrote it, so it stays, and the figure is called '{}'; --force "
          "replaces it",
          (figures.path() / foreign).string(), plot.name));
    }
    if (figures.has_edited_script(plot.name)) {
      warnings.of_files.push_back(move_script_aside(figures, plot.name));
    }
    figures.remove(plot.name);
    const std::string script = gnuplot_script(plot);
    results::write_file(figures.file(plot.name, ".dat").string(), plot.data);
    results::write_file(figures.file(plot.name, ".gp").string(),
                        fmt::format("# {}\n{}", seal(script), script));
  }
  if (has_gnuplot()) {
    warnings.of_drawing = run_scripts(folder, plots);
  } else if (!plots.empty()) {
    warnings.of_drawing = {fmt::format("the figures are not drawn: {}", how_to_get_gnuplot)};
  }
  figures.write_list(plots);
  return warnings;
}

std::string write_page(const std::string& folder, const std::string& html, bool force) {
  const fs::path file = place_of_page(folder, force);
  // The page that stood aside for the user's would go stale.
  std::error_code ignored;
  if (const fs::path aside = place_of_page(folder, false); aside != file)
    fs::remove(aside, ignored);
  results::write_file(file.string(), html + page_seal(html));
  return file.filename().string();
}

}  // namespace peerlab::report
