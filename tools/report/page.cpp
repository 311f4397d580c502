#include "report/page.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "peerlab/text.hpp"
#include "report/figure_files.hpp"
#include "report/html_table.hpp"
#include "report/plots.hpp"
#include "report/tables.hpp"
#include "report/wording.hpp"
#include "results/files.hpp"
#include "scenario/json.hpp"
#include "sweep/values.hpp"

namespace peerlab::report {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view style = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { margin-bottom: .25rem; }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.5rem; }
h3 { font-size: 1rem; margin: 1.5rem 0 .5rem; }
.note, figcaption { color: #555; font-size: .875rem; margin: .25rem 0; }
.warning { border-left: 4px solid #d55e00; padding-left: .75rem; }
.figures { display: grid; gap: 0 2rem;
           grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr)); }
figure { margin: 0; }
img { width: 100%; max-height: 32rem; object-fit: contain; }
dl { display: grid; grid-template-columns: fit-content(45%) 1fr; gap: .15rem 1.5rem; }
dt { color: #555; }
dd { margin: 0; }
pre { background: #f6f6f6; padding: 1rem; white-space: pre-wrap; font-size: .8125rem; }
)";

std::string percent_encode(std::string_view bytes) {
  std::string encoded;
  for (const char byte : bytes) {
    const bool is_plain = (byte >= '-' && byte <= '9') || (byte >= 'A' && byte <= 'Z') ||
                          (byte >= 'a' && byte <= 'z') || byte == '=' || byte == '_' || byte == ',';
    encoded +=
        is_plain ? std::string(1, byte) : fmt::format("%{:02X}", static_cast<unsigned char>(byte));
  }
  return encoded;
}

/// As an image, in which no script runs and whose names cannot clash with another figure's.
std::string figure(const fs::path& svg, const std::string& title, const std::string& caption) {
  return fmt::format(
      "<figure><h3>{0}</h3>\n<img alt=\"{0}\" src=\"data:image/svg+xml,{1}\">\n"
      "<figcaption>{2}</figcaption></figure>\n",
      escape_html(title), percent_encode(read_file(svg.string())), escape_html(caption));
}

std::vector<Plot> make_plots(const results::Folder& folder, std::vector<std::string>& warnings) {
  const bool has_own = folder.manifest.source.find("figures") != nullptr;
  const std::vector<FigureSpec> specs =
      has_own ? read_figure_specs(folder) : choose_figures(folder);
  std::vector<std::optional<Chart>> charts(specs.size());
  std::vector<std::optional<Plot>> drawn(specs.size());
  std::vector<Chart*> all_charts;
  bool was_drawn = false;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (specs[i].is_fallback && was_drawn) continue;
    if (specs[i].type == FigureSpec::Type::ring) {
      drawn[i] = plot_ring(folder, specs[i]);
    } else {
      charts[i] = make_chart(folder, specs[i]);
    }
    if (charts[i]) all_charts.push_back(&*charts[i]);
    was_drawn = charts[i] || drawn[i];
  }
  assign_styles(all_charts, folder.manifest.protocols);

  std::vector<Plot> plots;
  results::FileNames names;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    const std::string name =
        specs[i].name.empty() ? fmt::format("figure-{}", i + 1) : specs[i].name;
    if (charts[i]) drawn[i] = plot_chart(*charts[i], specs[i]);
    if (drawn[i]) {
      Plot& plot = plots.emplace_back(std::move(*drawn[i]));
      plot.name = names.claim(name);
      for (const std::string& warning : plot.warnings) {
        warnings.push_back(fmt::format("the figure '{}': {}", name, warning));
      }
    } else if (!specs[i].is_optional) {
      warnings.push_back(
          fmt::format("the figure '{}' has no numbers to show in these results", name));
    }
  }
  return plots;
}

/// The first few of the pictures that observers drew themselves.
std::string attached_figures(const results::Folder& folder) {
  constexpr std::size_t most = 6;
  std::set<fs::path> files;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.path + "/files", ignored)) {
    if (entry.path().extension() == ".svg" && !entry.is_symlink()) files.insert(entry);
    if (files.size() > most) files.erase(std::prev(files.end()));
  }
  std::string html;
  for (const fs::path& file : files)
    html += figure(file, file.stem().string(), "files/" + file.filename().string());
  return html;
}

std::string abridge(const std::vector<std::string>& items) {
  if (items.size() <= 16) return fmt::to_string(fmt::join(items, ", "));
  return fmt::format("{}, {}, {}, …, {} ({} values)", items[0], items[1], items[2], items.back(),
                     items.size());
}

std::string settings(const results::Folder& folder) {
  const results::Manifest& manifest = folder.manifest;
  const sweep::Plan& plan = folder.plan;
  std::string html = "<h2>Settings</h2>\n<dl>\n";
  const auto add = [&html](const std::string& term, const std::string& meaning) {
    html += fmt::format("<dt>{}</dt><dd>{}</dd>\n", escape_html(term), escape_html(meaning));
  };
  add("peerlab", manifest.version);
  std::vector<std::string> items;
  for (const std::uint64_t seed : plan.seeds()) items.push_back(std::to_string(seed));
  add("seeds", abridge(items));
  for (std::size_t i = 0; i < plan.paths().size(); ++i) {
    items.clear();
    std::ranges::transform(plan.values(i), back_inserter(items), sweep::label_of);
    add(plan.paths()[i], abridge(items));
  }
  for (const auto& file : manifest.inputs)
    add("input", fmt::format("{} (SHA-256 {})", file.name, file.sha256));
  for (const auto& file : manifest.plugins)
    add("plugin", fmt::format("{} (SHA-256 {})", file.name, file.sha256));
  html += "</dl>\n<p>The scenario, with its defaults filled in:</p>\n<pre>";
  Value shown = manifest.resolved;
  for (const char* key : {"description", "seeds", "tables", "figures"}) shown.erase(key);
  return html + by_line(detail::to_json(shown), escape_html) + "</pre>\n";
}

}  // namespace

std::vector<std::string> warnings_of_runs(const results::Folder& folder) {
  constexpr std::size_t most = 10;
  std::set<std::string> seen;
  std::vector<std::string> warnings;
  for (const auto& [run, ending] : folder.manifest.finished) {
    for (const std::string& warning : ending.warnings) {
      if (seen.insert(warning).second && seen.size() <= most) {
        warnings.push_back(fmt::format("{} ({})", warning, folder.plan.name_run(run)));
      }
    }
  }
  if (seen.size() > most) {
    warnings.push_back(fmt::format("and {} more, which are in manifest.json", seen.size() - most));
  }
  return warnings;
}

Report write_report(const results::Folder& folder, bool force, bool shows_deviation) {
  std::vector<std::string> of_figures;
  std::vector<Plot> plots = make_plots(folder, of_figures);
  FigureWarnings written = write_figures(folder.path, plots, force);
  std::ranges::move(written.of_drawing, back_inserter(of_figures));
  std::string figures;
  for (const Plot& plot : plots) {
    const fs::path svg = fs::path(folder.path) / "figures" / (plot.name + ".svg");
    if (fs::exists(svg))
      figures += figure(svg, plot.title, fmt::format("{} [figures/{}]", plot.caption, plot.name));
  }
  figures += attached_figures(folder);

  std::string html = fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title>
<style>{1}{2}</style>
</head>
<body>
<h1>{0}</h1>
)",
                                 escape_html(folder.manifest.name()), style, html_table_style());
  if (const Value* description = folder.manifest.source.find("description")) {
    html += fmt::format("<p>{}</p>\n", escape_html(description->text));
  }
  html += fmt::format("<p class=\"note\">{}, {}. {}</p>\n", count_of(folder.plan.points(), "point"),
                      count_of(folder.plan.seeds().size(), "seed"),
                      escape_html(fmt::to_string(fmt::join(caveats(folder), " "))));
  std::vector<std::string> shown = warnings_of_runs(folder);
  std::ranges::copy(of_figures, back_inserter(shown));
  for (const std::string& warning : shown)
    html += fmt::format("<p class=\"warning\">Warning: {}</p>\n", escape_html(warning));
  if (!figures.empty())
    html += "<h2>Figures</h2>\n<div class=\"figures\">\n" + figures + "</div>\n";
  html += "<h2>Tables</h2>\n";
  render(make_tables(folder, Format::html, shows_deviation), Format::html, 0,
         [&html](std::string_view text) { html += text; });
  html += settings(folder) + "</body>\n</html>\n";
  Report report{folder.path + '/' + write_page(folder.path, html, force),
                std::move(written.of_files)};
  std::ranges::move(of_figures, back_inserter(report.warnings));
  if (!report.path.ends_with("/report.html")) {
    report.warnings.push_back(fmt::format(
        "{}/report.html is not as peerlab wrote it, so it stays, and the report is {}; --force "
        "replaces it",
        folder.path, report.path));
  }
  return report;
}

}  // namespace peerlab::report
