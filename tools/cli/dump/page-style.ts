export const STYLE = `
:root { color-scheme: light dark; --faint: #8882; --muted: light-dark(#59636e, #9aa4af) }
body { font: 14px/1.45 system-ui, sans-serif; max-width: 1120px; margin: 24px auto; padding: 0 20px }
h1 { font-size: 22px; margin: 0 0 12px; overflow-wrap: anywhere }
h2 { font-size: 16px; margin: 0 }
header { display: flex; gap: 12px; align-items: center; justify-content: space-between; min-height: 32px }
button, input { font: inherit }
dl { display: flex; flex-wrap: wrap; gap: 8px 36px; margin: 0 0 16px }
dd { margin: 0; font-size: 19px; font-weight: 600 }
dt, small, #axis, #caption, .caption, #legend p, #matches, th { color: var(--muted) }
#shares, #parts { display: flex; height: 10px; border-radius: 5px; overflow: hidden }
#part-names { display: flex; flex-wrap: wrap; gap: 2px 24px; list-style: none; margin: 10px 0 20px; padding: 0 }
.row { display: grid; grid-template-columns: 2.6fr .8fr repeat(3, 1fr) .9fr 1.2fr; border-bottom: 1px solid var(--faint);
  font-variant-numeric: tabular-nums }
.row > span { padding: 4px 8px; text-align: right; overflow: hidden; text-overflow: ellipsis; white-space: pre }
.row > :nth-child(-n + 2), .row > :nth-child(6) { text-align: left }
.row > :nth-child(6) { padding-left: 24px }
#field-heading { color: var(--muted); font-weight: bold }
summary { cursor: pointer }
summary > :first-child::before { content: "▸"; display: inline-block; width: 16px; color: var(--muted) }
[open] > summary > :first-child::before { content: "▾" }
summary:hover, [open] > summary { background: var(--faint) }
details > div { padding: 4px 0 12px 14px; border-left: 2px solid var(--faint); border-bottom: 1px solid var(--faint) }
details #tags table { margin-bottom: 4px }
#more-fields { margin-top: 8px }
.histogram { display: flex; gap: 1px; height: 140px; padding: 12px 0 24px; overflow: hidden }
.histogram > div { position: relative; flex: 1; max-width: 120px; display: flex; align-items: end }
.histogram > div:hover { background: var(--faint) }
.histogram i { flex: 1; background: #2fa360 }
.histogram small { position: absolute; top: 100%; padding: 4px 4px 0; border-left: 1px solid }
#all-tags, body > table { margin-top: 28px }
#legend { display: grid; grid-template-columns: repeat(auto-fill, minmax(300px, 1fr)); gap: 6px 24px;
  list-style: none; margin: 10px 0; padding: 0 }
#legend p { margin: 0 0 0 16px; font-size: 12px }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 2px }
#view { position: sticky; top: 0; z-index: 1; padding: 8px 0 12px; background: Canvas }
#map { display: block; width: 100%; height: 170px; background: #8881; cursor: crosshair }
#axis { position: relative; height: 24px; font-size: 12px; font-variant-numeric: tabular-nums }
#axis span { position: absolute; padding: 4px 4px 0; border-left: 1px solid }
#axis span:last-child { right: 0; border-left: 0; border-right: 1px solid }
#caption, .caption { margin: 0; font-size: 12px }
#details { position: absolute; top: 52px; padding: 8px 12px; border: 1px solid #8886; border-radius: 6px;
  background: Canvas; box-shadow: 0 4px 16px #0003; pointer-events: none; white-space: nowrap }
#damage, p.damaged { margin: 0; white-space: pre-line; overflow-wrap: anywhere }
#damage, .damaged { color: light-dark(#c4262e, #ff7b72) }
#matches { white-space: nowrap }
#search { width: 320px; min-width: 0; padding: 5px 8px }
table { width: 100%; margin: 8px 0; border-collapse: collapse; table-layout: fixed; font-variant-numeric: tabular-nums }
th, td { padding: 4px 8px; border-bottom: 1px solid var(--faint); text-align: right }
th:first-child, td:first-child, #tags th:last-child { text-align: left }
th:first-child { width: 28% }
#tags th:last-child { width: 24% }
th button, td button { all: unset; cursor: pointer }
td button { display: block; max-width: 100%; overflow: hidden; text-overflow: ellipsis }
th button:focus-visible, td button:focus-visible { outline: auto }
th[aria-sort=ascending] button::after { content: " ↑" }
th[aria-sort=descending] button::after { content: " ↓" }
td, h2 { overflow: hidden; text-overflow: ellipsis; white-space: pre }
td canvas { display: block; width: 100%; height: 20px; background: #8881 }
#rows tr { cursor: pointer }
#rows tr:hover, tr[aria-current] { background: var(--faint) }
@media (max-width: 720px) {
  body { padding: 0 12px }
  tr > :nth-child(n + 4), .row > :nth-child(n + 6) { display: none }
  th:first-child { width: 44% }
  .row { grid-template-columns: 1.5fr .95fr 1fr 1.15fr 1.2fr; font-size: 12px }
  .row > span { padding: 4px 3px }
  details > div { padding-left: 6px }
}
@media (max-height: 600px) { #view { position: relative } }
`
