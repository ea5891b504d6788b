// The style of the inspector's page. A class colours both a figure's marks and their sample in its key.

export const STYLE = `
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; -webkit-text-size-adjust: 100%;
  --dim: #566273; --line: #d9dee6; --panel: #f3f5f8; --accent: #0b7fb8; color: #151b24; background: #fff }
@media (prefers-color-scheme: dark) { :root {
  --dim: #9aa8ba; --line: #2b3644; --panel: #151c26; --accent: #4db8ec; color: #e9eef5; background: #0c1016 } }
* { box-sizing: border-box } body { max-width: 1060px; margin: 24px auto 48px; padding: 0 14px }
h1 { margin: 0 0 12px; font-size: 24px; overflow-wrap: anywhere }
h2 { margin: 28px 0 8px; font-size: 18px } h3 { margin: 16px 0 0; font-size: 15px }
figure, dl, dd { margin: 0 } dt, th, figcaption { color: var(--dim) } figcaption { margin-top: 6px; font-size: 13px }
dl { display: grid; grid-template-columns: auto 1fr; gap: 2px 14px } dd { overflow-wrap: anywhere }
#summary { padding: 12px 14px; border-radius: 10px; background: var(--panel); font-size: 14px }
#values { position: fixed; top: 0; left: 0; width: max-content; max-width: calc(100vw - 16px); padding: 8px 12px;
  border: 1px solid #566273; border-radius: 8px; color: #fff; background: #0c1016f0; font-size: 13px; white-space: pre-line; pointer-events: none }
#values dt { color: #aab6c6; white-space: nowrap } #values[hidden] { display: none }
.switches, .key { display: flex; flex-wrap: wrap; gap: 2px 16px; font-size: 14px }
.switches { margin-bottom: 6px } .switches label { display: flex; align-items: center; gap: 6px; min-height: 32px; cursor: pointer }
.switches :last-child:is(label) { margin-left: auto } select { padding: 3px; font: inherit }
input { width: 17px; height: 17px; margin: 0; accent-color: var(--accent) }
.key { margin-top: 8px } .key svg { margin-right: 6px; vertical-align: -3px }
#picture .key svg:has(path) { border-radius: 3px; background: #76808c }
.frame { width: min(100%, 88vh * var(--shape)); overflow: hidden } .frame.zoomed { width: 100%; min-height: 60vh; max-height: 88vh; overflow: auto }
.frame svg { display: block; width: 100%; cursor: crosshair } image { image-rendering: pixelated }
.graph { display: flex } .graph .scroll { flex: 1; max-height: none } .graph svg { display: block; flex: none }
.chart { padding: 30px 18px 28px 48px } .chart > svg { display: block; width: 100%; height: 170px; overflow: visible; pointer-events: all }
svg svg { overflow: visible } text { fill: var(--dim); font-size: 13px }
path, line, .pointed { fill: none; vector-effect: non-scaling-stroke }
[data-layer=modes] path { opacity: .38 }
.intra { fill: #e4572e } .uni { fill: #2f7fe8 } .bi { fill: #3fb950 } .affine { fill: #a05fd6 }
.geometric { fill: #f25cb8 } .combined { fill: #f7c81e } .copy { fill: #12d6d0 } .palette { fill: #8a5a2b }
.units { stroke: #000; stroke-width: .7 } .transforms { stroke: #fffb; stroke-width: .7; stroke-dasharray: 2 2 }
.chroma { stroke: #2ff; stroke-width: 1 } .first, .second { stroke-width: 1.5; stroke-linecap: round }
.first { stroke: #fff } .second { stroke: #ffe14d } .key path { stroke-width: 2.5 }
.subpictures { stroke: #ffa600; stroke-width: 5 } .tiles { stroke: #e6003c; stroke-width: 2; stroke-dasharray: 7 4 }
.frame .pointed { stroke: #fff; stroke-width: 2.5; fill: #fff3 } .chart .pointed { stroke: currentColor }
.rule { stroke: var(--line) } .axis { stroke: var(--dim) } .reference { stroke: #8793a388 }
.own, .fullness { stroke: var(--accent); stroke-width: 2 } .lit, [data-lit] { stroke: #f08c00; stroke-width: 2.5 }
.chosen { fill: none; stroke: currentColor; stroke-width: 2 } .column { fill: transparent } g:hover > .column { fill: #8793a322 }
.capacity { stroke: currentColor; stroke-dasharray: 5 3 } .underflow { fill: #e4572e } .overflow { fill: #a05fd6 }
.scroll { overflow: auto; max-height: 32em } table { min-width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 3px 7px; text-align: left; white-space: nowrap } td { border-top: 1px solid var(--line) }
th { position: sticky; top: 0; background: var(--panel) } .current { background: #2f7fe826 }
#violations { margin: 0; padding-left: 20px; font-size: 14px; overflow-wrap: anywhere }
@media (max-width: 600px) { .frame:not(.zoomed) .units { stroke-width: .4 } .frame:not(.zoomed) :is(.first, .second) { stroke-width: .8 } }`;
