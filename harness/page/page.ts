// The benchmark page's controls: starting, cancelling and exporting a run.
import { loadBundled, makeReport } from './report.js';
import { byId, showReport } from './view.js';

const picker = byId<HTMLInputElement>('file');
const frames = byId<HTMLInputElement>('frames');
const loops = byId<HTMLInputElement>('loops');
const controls = byId<HTMLFieldSetElement>('controls');
const cancel = byId<HTMLButtonElement>('cancel');
let running: AbortController | undefined;

function setStatus(state: 'running' | 'done' | 'cancelled' | 'failed', text: string): void {
  Object.assign(byId('status'), { className: state, textContent: text });
}

async function run(file?: File): Promise<void> {
  // So that choosing the same file again is a change.
  picker.value = '';
  if (running || !frames.reportValidity() || !loops.reportValidity()) return;
  running = new AbortController();
  const { signal } = running;
  controls.disabled = byId('results').hidden = true;
  cancel.hidden = false;
  try {
    setStatus('running', 'Reading the stream');
    const report = await makeReport(file ? { name: file.name, source: file } : await loadBundled(signal), {
      powerPreference: byId<HTMLSelectElement>('power').value as GPUPowerPreference,
      frames: frames.valueAsNumber || undefined,
      loops: loops.valueAsNumber || undefined,
      signal,
      onStep: (step) => setStatus('running', step),
    });
    showReport(report);
    const link = byId<HTMLAnchorElement>('export');
    URL.revokeObjectURL(link.href);
    link.href = URL.createObjectURL(new Blob([JSON.stringify(report, undefined, 2)], { type: 'application/json' }));
    byId('results').hidden = false;
    setStatus('done', `Done. Each time is the median of ${report.warm.passes.length} passes.`);
  } catch (error) {
    if (signal.aborted) setStatus('cancelled', 'Cancelled.');
    else setStatus('failed', `Cannot benchmark ${file?.name ?? 'the bundled stream'}: ${(error as Error).message}`);
  } finally {
    running = undefined;
    controls.disabled = false;
    cancel.hidden = true;
  }
}

byId('isolation').textContent = crossOriginIsolated
  ? 'This page is cross-origin isolated, so its workers share memory.'
  : 'This page is not cross-origin isolated: its workers share no memory, and its clock is coarser.';
byId('run').addEventListener('click', () => run());
byId('choose').addEventListener('click', () => picker.click());
cancel.addEventListener('click', () => running?.abort());
picker.addEventListener('change', () => picker.files?.length && run(picker.files[0]));
addEventListener('dragover', (event) => event.preventDefault());
addEventListener('drop', (event) => {
  event.preventDefault();
  const file = event.dataTransfer?.files[0];
  if (file) run(file);
});
