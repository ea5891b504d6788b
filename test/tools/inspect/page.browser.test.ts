// The inspector's page, as it is read on a desktop and on a phone.
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'puppeteer-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { renderHtml } from '../../../dist/tools/inspect/html.js';
import { inspect } from '../../../dist/tools/inspect/index.js';
import { takeSnapshot } from '../../../dist/tools/inspect/snapshot.js';
import { launch } from '../../../harness/browser/launch.js';
import { findBrowser } from '../../../harness/setup/tools.js';
import { golden, useFolder } from '../../support/run-cli.js';

const DESKTOP = { width: 1100, height: 2000 };
const PHONE = { width: 390, height: 760, isMobile: true, hasTouch: true };
const file = useFolder();

async function write(name) {
  const { bytes } = golden(name);
  const report = await inspect(bytes);
  const html = renderHtml(name, report, 1, await takeSnapshot(bytes, 1, report.stream, {}));
  return { report, path: file(`${name}.html`, html) };
}

describe.runIf(findBrowser('chromium'))('the inspector’s page', () => {
  let browser: Browser;
  let page: Page;
  let subpictures: Awaited<ReturnType<typeof write>>;
  let buffered: typeof subpictures;
  const errors = [];
  beforeAll(async () => {
    browser = await launch('chromium', false);
    page = await browser.newPage();
    page.on('pageerror', (error) => errors.push(`${error}`));
    page.on('console', (message) => errors.push(message.text()));
    [subpictures, buffered] = [await write('erp_wrap_subpics.266'), await write('du_hrd.265')];
  });
  afterEach(() => expect(errors.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  async function open({ path }, viewport = DESKTOP) {
    await page.setViewport(viewport);
    await page.goto(pathToFileURL(path).href);
  }
  const values = () =>
    page.$$eval('#values:not([hidden]) dt', (names) =>
      Object.fromEntries(names.map((name) => [name.textContent, name.nextSibling.textContent])),
    );
  const boxesOf = async (layer) => {
    const path = await page.$eval(`.frame .${layer}`, (drawn) => drawn.getAttribute('d'));
    return Array.from(path.matchAll(/M(\d+) (\d+)h(\d+)v(\d+)/g), (match) => match.slice(1).map(Number));
  };
  /** Where a sample of the picture is on the screen. */
  const placeOf = (x, y) =>
    page.$eval(
      '.frame svg',
      (svg, x, y) => {
        const point = new DOMPoint(x, y).matrixTransform(svg.getScreenCTM());
        return [point.x, point.y];
      },
      x,
      y,
    );

  test('no blocks overlap where SBT is used, and the pointer shows the coding unit round its parts', async () => {
    await open(subpictures);
    const [units, transforms] = [await boxesOf('units'), await boxesOf('transforms')];
    const meet = ([x, y, w, h], [x2, y2, w2, h2]) => x < x2 + w2 && x2 < x + w && y < y2 + h2 && y2 < y + h;
    for (const boxes of [units, transforms]) {
      expect(boxes.filter((a) => boxes.some((b) => a !== b && meet(a, b)))).toEqual([]);
      expect(boxes.reduce((sum, [, , w, h]) => sum + w * h, 0)).toBe(512 * 256);
    }
    // Only SBT makes a block that is three quarters of its unit wide or high.
    const [x, y, w, h] = transforms.find(([, , w, h]) => w % 3 === 0 || h % 3 === 0);
    const whole = (side) => (side % 3 ? side : (4 * side) / 3);
    await page.mouse.move(...(await placeOf(x + 2, y + 2)));
    expect(await values()).toMatchObject({
      'Coding unit': expect.stringMatching(`^${whole(w)}×${whole(h)} at .*, QP \\d+$`),
      Prediction: expect.stringMatching(/\) from order count 0$/),
      Transform: `${w}×${h} at (${x}, ${y}), no luma residual`,
    });
    await page.mouse.move(2, 2);
    expect(await values()).toEqual({});
  });

  test('subpictures are drawn, and a finger gets their values on the screen, when zoomed in too', async () => {
    await open(subpictures, PHONE);
    expect(await boxesOf('subpictures')).toEqual([
      [0, 0, 512, 128],
      [0, 128, 512, 128],
    ]);
    await page.touchscreen.tap(...(await placeOf(500, 200)));
    expect((await values()).Subpicture).toBe('512×128 at (0, 128), id 1, treated as a picture');
    const { x, y, width, height } = await (await page.$('#values')).boundingBox();
    expect([x >= 0, y >= 0, x + width <= PHONE.width, y + height <= PHONE.height]).toEqual([true, true, true, true]);
    await page.select('#zoom', '8');
    const [[left], [right]] = [await placeOf(250, 120), await placeOf(260, 120)];
    expect(right - left).toBeGreaterThan(50);
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    await page.touchscreen.tap(...(await placeOf(250, 120)));
    expect((await values()).Subpicture).toMatch('id 0');
  });

  test('the scale of the buffer chart reads what the schedule says, and so does the pointer', async () => {
    await open(buffered);
    const { bufferSize, units } = buffered.report.schedules[0];
    const chart = await page.$eval('.chart', (chart) => {
      const scale = (kind, axis) =>
        Array.from(chart.querySelectorAll(kind), (label) => [
          Number.parseFloat(label.textContent),
          label[axis].baseVal[0].value,
        ]);
      const origin = chart.firstChild.getBoundingClientRect();
      const curve = chart.querySelector('.fullness');
      const { x, y, width } = curve.getBBox();
      const peak = new DOMPoint(x + width, y).matrixTransform(curve.getScreenCTM());
      return {
        bits: scale('.bits', 'y'),
        times: scale('.time', 'x'),
        capacity: chart.querySelector('.capacity').y1.baseVal.value,
        peak: [peak.x - origin.x, peak.y - origin.y],
        screen: [peak.x, peak.y],
        unit: chart.querySelector('text').textContent,
      };
    });
    const read = ([[a, atA], [b, atB]], at) => a + ((at - atA) * (b - a)) / (atB - atA);
    expect([chart.unit, chart.bits.length > 2, chart.times.length > 2]).toEqual(['kbit', true, true]);
    expect(read(chart.bits, chart.capacity)).toBeCloseTo(bufferSize / 1000, 0);
    expect(read(chart.bits, chart.peak[1])).toBeCloseTo(Math.max(...units.map(({ fullness }) => fullness)) / 1000, 0);
    expect(read(chart.times, chart.peak[0])).toBeCloseTo(+units.at(-1).removal, 2);
    await page.mouse.move(...chart.screen);
    expect(await values()).toMatchObject({ Picture: '16', Size: `${units.at(-1).bits} bits` });
  });

  test('the graph has every reference of the pictures round the chosen one, however far back', async () => {
    const report = await inspect(golden('long_open_gop.266').bytes);
    // As a long-term reference would be.
    report.pictures[200].references.push(0);
    await open({ path: file('far.html', renderHtml('far', report, 200, undefined)) }, PHONE);
    const curves = await page.$$eval('[data-from]', (all) => all.map(({ dataset }) => `${dataset.from}>${dataset.to}`));
    const near = report.pictures.slice(168, 233);
    expect(curves.sort()).toEqual(
      near.flatMap(({ index, references }) => references.map((to) => `${index}>${to}`)).sort(),
    );
    expect(await page.$eval('[data-picture="0"]', (first) => first.nextSibling.textContent)).toBe('…');
    const { x, y } = await (await page.$('#references .scroll .chosen')).boundingBox();
    await page.touchscreen.tap(x + 10, y + 10);
    expect(await values()).toMatchObject({ 'Order count': `${report.pictures[200].order}` });
    expect((await page.$$('[data-lit]')).length).toBe(report.pictures[200].references.length);
  });

  test('every kind of mark is in its figure’s key, and no text is small or off the page on a phone', async () => {
    for (const written of [subpictures, buffered]) {
      await open(written, PHONE);
      const seen = await page.evaluate(() => {
        const plain = ['rule', 'axis', 'column', 'pointed'];
        const marks = [...document.querySelectorAll('[role=img] :is(path, circle, line, rect)')];
        const kinds = marks.map((mark) => [mark.closest('figure'), mark.getAttribute('class')]);
        const unexplained = kinds.filter(
          ([figure, kind]) => !plain.includes(kind) && !figure.querySelector(`.key .${kind}`),
        );
        const heights = [...document.querySelectorAll('text, td, th, dt, dd, label, figcaption, .key span')].map(
          (each) =>
            Number.parseFloat(getComputedStyle(each).fontSize) * (each.getScreenCTM?.().d ?? 1) * visualViewport.scale,
        );
        return {
          kinds: new Set(kinds.map(([, kind]) => kind)).size,
          unexplained: unexplained.map(([, kind]) => kind),
          smallest: Math.min(...heights),
          width: document.documentElement.scrollWidth,
        };
      });
      expect(seen).toMatchObject({ unexplained: [], width: PHONE.width });
      expect(seen.kinds).toBeGreaterThan(12);
      expect(seen.smallest).toBeGreaterThanOrEqual(12);
    }
  });

  test('a switch hides its layer and that layer’s key', async () => {
    await open(subpictures);
    const shown = () =>
      page.$$eval('[data-layer=units]', (all) => all.map((each) => getComputedStyle(each).display !== 'none'));
    expect(await shown()).toEqual([true, true]);
    await page.click('#units');
    expect(await shown()).toEqual([false, false]);
  });
});
