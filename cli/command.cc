#include "cli/command.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "cli/argument.h"
#include "lib/io/read/format.h"

namespace lagcorr::cli {
namespace {

// Each is in the order of its enum.
constexpr std::array<std::string_view, 5> kActions = {"report", "rolling", "watch", "help",
                                                      "version"};
constexpr std::array<std::string_view, 3> kFormats = {"text", "json", "html"};
constexpr std::array<std::string_view, 3> kMissing = {"reject", "skip", "hold"};
constexpr std::array<std::string_view, 4> kTransforms = {"level", "diff", "return", "log-return"};

constexpr int64_t kMostRows = 1'000'000'000'000'000;

// The commands that take a flag, one bit for each Action.
constexpr int kReport = 1;
constexpr int kRolling = 2;
constexpr int kWatch = 4;
constexpr int kAll = kReport | kRolling | kWatch;

void SetExtent(Argument& argument, Command& command) {
  Extent extent = {.exponential = argument.flag() == "--half-life",
                   .flag = argument.flag() + " " + argument.text()};
  const std::optional<double> rows = argument.AsNumber();
  if (!rows) {
    extent.duration = argument.Duration();
    if (!argument.status().ok())
      argument.Refuse("a number of rows, or a duration such as 30s, 5m or 7d");
  } else if (!extent.exponential) {
    extent.rows = static_cast<double>(argument.Integer(2, kMostRows));
  } else if (*rows >= 0.001) {
    extent.rows = *rows;
  } else {
    argument.Refuse("at least 0.001 rows");
  }
  if (command.extent && command.extent->exponential != extent.exponential) {
    argument.Refuse("left out when there is " + command.extent->flag +
                    ": choose one kind of window");
  }
  command.input.need_spacing = extent.duration.has_value();
  command.extent = extent;
}

void AddColumns(Argument& argument, Command& command) {
  if (argument.text().empty()) argument.Refuse("a list of names, such as A,B");
  SplitAtCommas(argument.text(), command.input.columns);
}

void AddPair(Argument& argument, Command& command) {
  const std::string& text = argument.text();
  if (text.find(',') == std::string::npos || text.starts_with(',') || text.ends_with(',')) {
    argument.Refuse("two names with a comma between them, such as A,B");
  }
  command.pairs.push_back(text);
}

void SetFormat(Argument& argument, Command& command) {
  const size_t count = command.action == Action::kWatch ? 2 : 3;
  command.format = static_cast<OutputFormat>(argument.Choice(std::span(kFormats).first(count)));
}

void SetCheckpoint(Argument& argument, Command& command) {
  if (argument.text().empty()) argument.Refuse("the path of a file");
  command.checkpoint = argument.text();
}

struct Flag {
  const char* name;
  const char* argument;  // Empty if it takes none.
  int commands;
  const char* help;
  void (*set)(Argument&, Command&);
};

constexpr Flag kFlags[] = {
    {"--lags", "M", kAll, "The largest lag, in rows (10, or as many as fit)",
     [](Argument& a, Command& c) { c.lags = static_cast<int>(a.Integer(0, 1'000'000'000)); }},
    {"--window", "N|DURATION", kAll, "Use only the last N rows (all rows)", SetExtent},
    {"--half-life", "N|DURATION", kAll, "Or halve a row's weight every N rows", SetExtent},
    {"--columns", "A,B", kAll, "The series to use, in this order (all)", AddColumns},
    {"--transform", "NAME", kAll, "level (the default), diff, return or log-return",
     [](Argument& a, Command& c) {
       c.input.transform = static_cast<Transform>(a.Choice(kTransforms));
     }},
    {"--missing", "NAME", kAll, "skip (the default), hold or reject",
     [](Argument& a, Command& c) { c.input.missing = static_cast<Missing>(a.Choice(kMissing)); }},
    {"--step", "DURATION", kAll, "Put ticks on a grid: 250ms, 1s, 5m, 1d (watch: 1s)",
     [](Argument& a, Command& c) { c.input.step = a.Duration(); }},
    {"--threads", "N", kAll, "Share the work; pays from about 100 series (1)",
     [](Argument& a, Command& c) { c.threads = static_cast<int>(a.Integer(1, 256)); }},
    {"--memory-limit", "SIZE", kAll, "Refuse sums and windows larger than this (4G)",
     [](Argument& a, Command& c) { c.memory_limit = a.Size(); }},
    {"--format", "NAME", kReport | kWatch, "report: text, json or html; watch: text or json",
     SetFormat},
    {"--covariance", "", kReport, "report: show covariances too",
     [](Argument&, Command& c) { c.covariance = true; }},
    {"--every", "N", kRolling | kWatch, "rolling, watch: give a result every N rows (1)",
     [](Argument& a, Command& c) { c.every = a.Integer(1, kMostRows); }},
    {"--pair", "A,B", kRolling, "rolling: only this pair; may be repeated", AddPair},
    {"--lateness", "DURATION", kWatch, "watch: how far out of order a tick may be (0)",
     [](Argument& a, Command& c) { c.lateness = a.Duration(/*may_be_zero=*/true); }},
    {"--stale-after", "DURATION", kWatch, "watch: a series silent this long is missing (never)",
     [](Argument& a, Command& c) { c.stale_after = a.Duration(); }},
    {"--checkpoint", "PATH", kWatch, "watch: save the state here, and resume from it",
     SetCheckpoint},
};

constexpr std::string_view kUsage =
    R"(lagcorr finds how series move together, and which leads which.

Usage:
  lagcorr report  FILE... [flags]   One report, on the window at the end
  lagcorr rolling FILE... [flags]   CSV of the correlations as the window moves
  lagcorr watch   [FILE]  [flags]   Follow live ticks: time,name,value
  lagcorr --help | --version

A FILE of - is standard input. Results go to standard output, and notes to
standard error. The exit status is 1 for bad data and 2 for a bad call.

Examples:
  lagcorr report prices.csv --transform log-return --window 250
  lagcorr report a.csv b.csv --step 1s --lags 60 --transform log-return
  lagcorr report metrics.csv --window 6h --format html > report.html
  lagcorr rolling prices.csv --transform diff --window 60 --pair XOM,CVX
  tail -f ticks.csv | lagcorr watch --step 1s --window 5m --transform diff
)";

template <typename... Parts>
absl::Status BadCall(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

absl::Status UnknownFlag(const std::string& name) {
  std::vector<std::string_view> names = {"--help", "--version"};
  for (const Flag& flag : kFlags) names.emplace_back(flag.name);
  for (const io::FormatFlag& flag : io::kFormatFlags) names.emplace_back(flag.name);
  std::string advice = Suggestion(name, names);
  if (name == "--max-lag" || name == "--max_lag") advice = "; did you mean --lags?";
  if (name == "-o" || name == "--output") advice = "; results go to standard output, so use > FILE";
  return BadCall("there is no flag ", name, advice.empty() ? "; see lagcorr --help" : advice);
}

absl::Status WrongCommand(const Flag& flag, Action action) {
  std::string takers;
  for (int i = 0; i < 3; ++i) {
    if (flag.commands >> i & 1) takers.append(takers.empty() ? "" : " and ").append(kActions[i]);
  }
  return BadCall(flag.name, " is for ", takers, ", not ",
                 std::string(kActions[static_cast<int>(action)]));
}

// Takes "--flag", "--flag value" or "--flag=value" from the start of `arguments`.
absl::Status TakeFlag(std::span<const std::string>& arguments, Command& command) {
  const std::string& word = arguments.front();
  arguments = arguments.subspan(1);
  const size_t equals = word.find('=');
  const std::string name = word.substr(0, equals);
  const auto named = [&](const auto& flag) { return name == flag.name; };
  const Flag* const flag = std::ranges::find_if(kFlags, named);
  const io::FormatFlag* const format_flag = std::ranges::find_if(io::kFormatFlags, named);
  const bool own = flag != std::end(kFlags);
  if (!own && format_flag == std::end(io::kFormatFlags)) return UnknownFlag(name);
  if (own && (flag->commands >> static_cast<int>(command.action) & 1) == 0) {
    return WrongCommand(*flag, command.action);
  }

  const std::string wanted = own ? flag->argument : format_flag->argument;
  std::string value;
  if (equals != std::string::npos) {
    if (wanted.empty()) return BadCall(name, " takes no value");
    value = word.substr(equals + 1);
  } else if (!wanted.empty()) {
    if (arguments.empty() || arguments.front().starts_with("--")) {
      return BadCall(name, " needs a value: ", name, " ", wanted);
    }
    value = arguments.front();
    arguments = arguments.subspan(1);
  }
  if (!own) return io::SetFormatFlag(name, value, command.input.format);
  Argument argument(name, value);
  flag->set(argument, command);
  return argument.status();
}

absl::Status UnknownAction(const std::string& word) {
  std::string advice = Suggestion(word, kActions);
  if (access(word.c_str(), F_OK) == 0) advice = "; did you mean: lagcorr report " + word;
  if (advice.empty()) advice = "; see lagcorr --help";
  return BadCall("the first argument is '", word, "', but must be report, rolling or watch",
                 advice);
}

}  // namespace

absl::StatusOr<Command> ParseCommand(std::span<const std::string> arguments) {
  Command command;
  for (const std::string& word : arguments) {
    if (word == "--") break;
    if (word == "--version") command.action = Action::kVersion;
    if (word == "--version" || word == "--help" || word == "-h") return command;
  }
  if (arguments.empty()) {
    return BadCall("say what to do, such as: lagcorr report FILE; see lagcorr --help");
  }
  const std::string& name = arguments.front();
  const auto action = std::ranges::find(kActions, name);
  if (action == kActions.end()) return UnknownAction(name);
  command.action = static_cast<Action>(action - kActions.begin());
  if (command.action == Action::kHelp || command.action == Action::kVersion) return command;

  bool flags_allowed = true;
  for (arguments = arguments.subspan(1); !arguments.empty();) {
    const std::string& word = arguments.front();
    if (flags_allowed && word == "--") {
      flags_allowed = false;
    } else if (flags_allowed && word.size() > 1 && word[0] == '-') {
      if (absl::Status status = TakeFlag(arguments, command); !status.ok()) return status;
      continue;
    } else {
      command.paths.push_back(word);
    }
    arguments = arguments.subspan(1);
  }

  if (command.action != Action::kWatch) {
    if (command.paths.empty()) return BadCall(name, " needs a FILE, or - for standard input");
  } else if (command.paths.empty()) {
    command.paths = {"-"};
  } else if (command.paths.size() > 1) {
    return BadCall("watch reads one feed, but was given ", command.paths.size(),
                   "; for one file a series, use report or rolling with --step");
  }
  return command;
}

std::string HelpText() {
  std::string text(kUsage);
  const auto add = [&](const auto& flag) {
    absl::StrAppendFormat(&text, "  %-22s  %s\n", absl::StrCat(flag.name, " ", flag.argument),
                          flag.help);
  };
  text += "\nFlags, with their defaults:\n";
  for (const Flag& flag : kFlags) add(flag);
  text += "\nFlags for a file that can be read in more than one way:\n";
  for (const io::FormatFlag& flag : io::kFormatFlags) add(flag);
  return text;
}

std::string TransformName(Transform transform) {
  return std::string(kTransforms[static_cast<int>(transform)]);
}

}  // namespace lagcorr::cli
