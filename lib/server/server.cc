#include "lib/server/server.h"

#include <algorithm>

#include "lib/io/text/characters.h"
#include "lib/io/text/words.h"
#include "lib/server/metrics.h"
#include "lib/server/page.h"
#include "lib/server/remote_write.h"
#include "lib/server/tick_lines.h"

namespace lagcorr::server {
namespace {

using internal::Field;
using internal::Message;

// A sender of remote writes tries again after a 5xx, and drops the samples after a 4xx. That
// includes 429, unless Prometheus is told otherwise, so overload is 503.
int CodeFor(const absl::Status& error) {
  switch (error.code()) {
    case absl::StatusCode::kInvalidArgument:
      return 400;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kFailedPrecondition:
      return 409;
    case absl::StatusCode::kOutOfRange:
      return 413;
    default:
      return 503;
  }
}

Reply Busy() { return Refusal(503, "the server is busy; try again"); }

absl::StatusOr<int> CountIn(const Request& request, const char* name, int usual, int most) {
  const std::optional<std::string> text = request.Parameter(name);
  const int count = text ? io::Digits(*text) : usual;
  if (count >= 1 && count <= most) return count;
  return absl::InvalidArgumentError(
      absl::StrCat(name, " is ", io::Quote(text.value_or("")), ", but must be from 1 to ", most));
}

// Version 2.0 names its message in the type: application/x-protobuf;proto=io.prometheus.write.v2...
bool IsVersionOne(const Request& request) {
  std::string type = io::Lower(request.Header("Content-Type"));
  std::erase_if(type, [](char c) { return io::IsBlank(c) || c == '"'; });
  if (type == "application/x-protobuf;proto=prometheus.writerequest") return true;
  return (type.empty() || type == "application/x-protobuf") &&
         !request.Header("X-Prometheus-Remote-Write-Version").starts_with('2');
}

}  // namespace

Server::Server(Service& service, Access access, ServerOptions options)
    : service_(service),
      access_(std::move(access)),
      options_(std::move(options)),
      intake_(service, options_),
      http_([this](Request& request) { return Route(request); }) {}

absl::StatusOr<std::string> Server::Start() {
  const absl::StatusOr<int> port = http_.Start(absl::StrCat(access_.host(), ":", access_.port()));
  if (port.ok()) return absl::StrCat("http://", access_.host(), ":", *port);
  return internal::Error(port.status().code(),
                         Message(port.status().message(), "; choose another ", Field{"listen"}));
}

std::vector<std::string> Server::Warnings() const {
  std::vector<std::string> warnings = service_.Latest()->notes();
  for (const Message& warning : intake_.Warnings()) {
    warnings.push_back(warning.Render(options_.name_field));
  }
  const std::lock_guard lock(save_mutex_);
  if (!last_save_.ok()) {
    warnings.push_back(internal::Render(last_save_, options_.name_field));
  }
  return warnings;
}

void Server::ReportSave(const absl::Status& status) {
  const std::lock_guard lock(save_mutex_);
  last_save_ = status;
  failed_saves_ += !status.ok();
}

Reply Server::Route(Request& request) {
  struct Entry {
    std::string_view method;
    std::string_view path;
    Reply (Server::*answer)(Request&);
  };
  static constexpr Entry kRoutes[] = {
      {"POST", "/api/v1/write", &Server::RemoteWrite}, {"POST", "/api/ticks", &Server::TickLines},
      {"GET", "/api/search", &Server::Search},         {"GET", "/api/pair", &Server::Pair},
      {"GET", "/api/names", &Server::Names},           {"GET", "/api/status", &Server::Status},
      {"GET", "/metrics", &Server::Metrics},           {"GET", "/", &Server::Page}};
  if (std::optional<Reply> refusal = access_.Check(request)) return *std::move(refusal);
  const Entry* const route = std::ranges::find(kRoutes, request.path(), &Entry::path);
  if (route == std::end(kRoutes)) {
    Message routes("there is no such route; there are");
    for (const Entry& entry : kRoutes) routes.Append(" ", entry.path);
    return Refusal(404, routes.Render());
  }
  if ((request.method() == "HEAD" ? "GET" : request.method()) == route->method) {
    return (this->*route->answer)(request);
  }
  Reply reply = Refusal(405, Message(route->path, " takes ", route->method).Render());
  reply.headers = Message("Allow: ", route->method, "\r\n").Render();
  return reply;
}

Reply Server::RemoteWrite(Request& request) {
  const std::string_view encoding = request.Header("Content-Encoding");
  if (!IsVersionOne(request) || !(encoding.empty() || io::SameWord(encoding, "snappy"))) {
    return Refusal(415,
                   "this route takes remote write 1.0: protobuf_message prometheus.WriteRequest, "
                   "as application/x-protobuf with snappy; CSV and JSON Lines go to /api/ticks");
  }
  return Write(request, DecodeRemoteWrite);
}

Reply Server::TickLines(Request& request) {
  if (!io::IsOneOf(request.Header("Content-Encoding"), {"", "identity"})) {
    return Refusal(415, "this route takes CSV or JSON Lines, not compressed");
  }
  return Write(request, [&](std::string_view body, Batch& batch) {
    return DecodeTickLines(body, options_.format, options_.zone, batch);
  });
}

Reply Server::Search(Request& request) {
  const absl::StatusOr<int> top = CountIn(request, "top", options_.top, kMostMatches);
  if (!top.ok()) return Refuse(top.status());
  const std::optional<std::string> target = request.Parameter("target");
  return Ask(searches_, [&](const Queries& queries) { return queries.Search(target, *top); });
}

Reply Server::Pair(Request& request) {
  const std::optional<std::string> first = request.Parameter("first");
  const std::optional<std::string> second = request.Parameter("second");
  if (!first || !second) return Refusal(400, "name two series: /api/pair?first=A&second=B");
  return Ask(lookups_, [&](const Queries& queries) { return queries.Pair(*first, *second); });
}

Reply Server::Names(Request& request) {
  const absl::StatusOr<int> limit = CountIn(request, "limit", 1000, kMostNames);
  if (!limit.ok()) return Refuse(limit.status());
  const std::string typed = request.Parameter("match").value_or("");
  return Ask(lookups_, [&](const Queries& queries) { return queries.Names(typed, *limit); });
}

Reply Server::Status(Request&) {
  return Ask(lookups_,
             [&](const Queries& queries) { return queries.Status(options_.target, Warnings()); });
}

Reply Server::Metrics(Request&) {
  const Gate::Pass pass(scrapes_);
  if (!pass.admitted()) return Busy();
  const absl::StatusOr<std::shared_ptr<const Snapshot>> snapshot = service_.Flush();
  if (!snapshot.ok()) return Refuse(snapshot.status());
  const std::pair as_of((*snapshot)->rows(), (*snapshot)->names().size());
  if (as_of != result_metrics_as_of_) {
    result_metrics_ = ResultMetrics(**snapshot, service_.options(), options_);
    result_metrics_as_of_ = as_of;
  }
  const std::lock_guard lock(save_mutex_);
  return {.body = result_metrics_ + CountMetrics({service_.Progress(), intake_.Counts(),
                                                  http_.Counts(), failed_saves_}),
          .type = "text/plain; version=0.0.4; charset=utf-8"};
}

Reply Server::Page(Request&) { return {.body = LivePage(), .type = "text/html; charset=utf-8"}; }

// The body is read before the gate, so that a slow sender takes no place in it.
Reply Server::Write(Request& request,
                    absl::FunctionRef<absl::Status(std::string_view, Batch&)> decode) {
  const absl::StatusOr<std::string_view> body = request.ReadBody();
  if (!body.ok()) return Refuse(body.status());
  const Gate::Pass pass(writes_);
  if (!pass.admitted()) return Busy();
  Batch batch;
  absl::Status status = decode(*body, batch);
  if (status.ok()) status = intake_.Take(batch);
  return status.ok() ? Reply{.code = 204} : Refuse(status);
}

Reply Server::Ask(Gate& gate,
                  absl::FunctionRef<absl::StatusOr<std::string>(const Queries&)> question) {
  const Gate::Pass pass(gate);
  if (!pass.admitted()) return Busy();
  const absl::StatusOr<std::shared_ptr<const Snapshot>> snapshot = service_.Flush();
  if (!snapshot.ok()) return Refuse(snapshot.status());
  absl::StatusOr<std::string> answer =
      question(Queries(**snapshot, service_.options(), options_.subject));
  return answer.ok() ? Reply{.body = *std::move(answer)} : Refuse(answer.status());
}

Reply Server::Refuse(const absl::Status& error) const {
  // These two come from a request's query, and all other settings from the command line.
  const auto name_field = [&](Field field) {
    const bool is_parameter = field.name == "target" || field.name == "top";
    return is_parameter ? std::string(field.name) : options_.name_field(field);
  };
  return Refusal(CodeFor(error), internal::Render(error, name_field));
}

}  // namespace lagcorr::server
