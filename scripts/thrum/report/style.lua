-- The report's style sheet, for the screen and for paper.
return [[
:root { --ink: #1d2630; --soft: #56626e; --line: #dde2e7; --tint: #f4f6f8; --accent: #0b5f93; }
* { box-sizing: border-box; }
body { max-width: 964px; margin: 0 auto; padding: 40px 32px 56px; color: var(--ink);
  background: #fff; overflow-wrap: break-word;
  font: 16px/1.55 "Segoe UI", "Helvetica Neue", Arial, "Liberation Sans", sans-serif; }
h1 { margin: 4px 0 24px; font-size: 28px; line-height: 1.25; }
h2 { margin: 44px 0 14px; padding-bottom: 6px; border-bottom: 2px solid var(--line);
  font-size: 21px; }
h3 { margin: 26px 0 6px; font-size: 16px; }
p, li { max-width: 50em; }
code, pre { font: 13px/1.5 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
pre { padding: 12px 14px; border-radius: 6px; background: var(--tint); white-space: pre-wrap; }
.kicker { margin: 0; color: var(--accent); font-size: 14px; font-weight: 600; }
nav { margin-top: 20px; font-size: 14px; }
nav a { margin-right: 16px; color: var(--accent); }
.cards { display: flex; flex-wrap: wrap; gap: 12px; }
.card { flex: 1 1 120px; padding: 12px 14px; border-top: 3px solid var(--accent);
  background: var(--tint); }
.card p { margin: 0; color: var(--soft); font-size: 14px; line-height: 1.4; }
.card .value { margin: 3px 0; color: var(--ink); font-size: 20px; font-weight: 650;
  white-space: nowrap; }
.banner, .warnings, .missing { margin: 20px 0; padding: 14px 18px; border-left: 5px solid; }
.banner { border-color: #b3261e; background: #fceceb; }
.warnings { border-color: #d18b00; background: #fff7e5; font-size: 15px; }
.missing { border-color: #8a96a1; background: var(--tint); text-align: left; max-width: none; }
.banner h2, .warnings h2 { margin: 0; padding: 0; border: 0; font-size: 16px; }
.banner h2 { color: #8c1d18; font-size: 22px; }
.banner p, .warnings ul { margin: 6px 0 0; }
ul { padding-left: 20px; }
figure { margin: 26px 0; }
img { display: block; max-width: 100%; height: auto; margin: 0 auto; }
figcaption, .note { margin: 8px 0; color: var(--soft); font-size: 14px; }
figcaption b { color: var(--ink); }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 12px; border-bottom: 1px solid var(--line); text-align: left;
  vertical-align: top; }
th { border-bottom: 1.5px solid var(--soft); font-weight: 600; }
.number { text-align: right; }
td.number, .made th { white-space: nowrap; }
.made table { width: 100%; }
.made td { overflow-wrap: anywhere; }
.made td:first-child { min-width: 9em; }
.setting { display: inline-block; margin-right: 14px; }
.setting span { color: var(--soft); }
.derived { color: var(--accent); font-style: italic; }
summary { margin: 8px 0; color: var(--accent); cursor: pointer; }
@media (max-width: 600px) { body { padding: 20px 14px; } .card .value { white-space: normal; } }
@page { margin: 16mm; }
@media print {
  body { max-width: none; padding: 0; font-size: 10.5pt; print-color-adjust: exact; }
  nav { display: none; }
  h2, h3 { break-after: avoid; }
  .picture, .card, .banner, tr { break-inside: avoid; }
  .scroll { overflow: visible; }
  table { font-size: 8.5pt; }
  details::details-content { content-visibility: visible; }
}
]]
