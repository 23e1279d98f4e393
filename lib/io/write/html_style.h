#ifndef LAGCORR_LIB_IO_WRITE_HTML_STYLE_H_
#define LAGCORR_LIB_IO_WRITE_HTML_STYLE_H_

#include <string_view>

namespace lagcorr::write {

inline constexpr std::string_view kHtmlStyle = R"css(
* { box-sizing: border-box; }
body {
  max-width: 1400px; margin: 0 auto; padding: 18px 24px;
  background: #f4f5f7; color: #1c2430; font: 14px/1.4 system-ui, sans-serif;
}
header { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 16px; margin-bottom: 12px; }
h1 { margin: 0; font-size: 22px; }
h2 { margin: 0 0 8px; font-size: 15px; }
h3 { margin: 4px 0; font-size: 13px; }
header p { margin: 0; }
header p, small, footer { color: #596473; }
small { margin-left: 6px; font-size: 12px; font-weight: normal; }
footer { margin-top: 14px; font-size: 12px; }
main, .wide .halves {
  display: grid; grid-template-columns: repeat(auto-fit, minmax(min(520px, 100%), 1fr)); gap: 14px;
}
main.wide { grid-template-columns: 100%; }
section { min-width: 0; padding: 14px 16px; border: 1px solid #dde1e6; border-radius: 6px; background: #fff; }
.note { margin: 0 0 12px; padding: 8px 12px; border-left: 4px solid #e69f00; background: #fff6e0; overflow-wrap: anywhere; }
.controls { display: flex; flex-wrap: wrap; align-items: center; gap: 4px 8px; margin: 0 0 8px; }
.controls label { display: flex; align-items: center; gap: 6px; }
.controls .end { margin-left: auto; color: #596473; font-size: 12px; }
select { max-width: 44%; padding: 2px; font: inherit; }

svg { display: block; width: 100%; font-size: 11px; }
svg text { fill: #3b4553; }
svg .grid { stroke: #e6e9ed; }
svg .axis { stroke: #596473; }
svg .band { fill: #596473; fill-opacity: 0.13; }
svg .chosen { fill: none; stroke: #1c2430; stroke-width: 2; pointer-events: none; }
svg .figure { fill: #000; font-size: 12px; pointer-events: none; }
svg .figure.light { fill: #fff; }
#map rect, #overview { cursor: pointer; }
#overview { width: 100%; }
#key { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 6px 0 0; padding: 0; font-size: 12px; }
#key li { display: flex; align-items: center; gap: 6px; overflow-wrap: anywhere; }
#key svg { flex: none; width: 28px; }
#tip {
  position: fixed; max-width: 420px; padding: 6px 9px; border-radius: 4px; background: #1c2430;
  color: #fff; font-size: 12px; white-space: pre-line; overflow-wrap: anywhere; pointer-events: none;
}

.scroll { max-height: 300px; overflow: auto; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; text-align: right; white-space: nowrap; }
thead th { position: sticky; top: 0; background: #fff; box-shadow: 0 1px #dde1e6; color: #596473; font-weight: normal; }
.name { text-align: left; white-space: normal; overflow-wrap: anywhere; }
.group { padding-top: 8px; text-align: left; }
.stars { display: inline-block; width: 2em; text-align: left; }
tr[data-pair] { cursor: pointer; }
tr[data-pair]:hover, tr.chosen { background: #e8f0f9; }
@media print { .scroll { max-height: none; } section { break-inside: avoid; } }
)css";

}  // namespace lagcorr::write

#endif  // LAGCORR_LIB_IO_WRITE_HTML_STYLE_H_
