// Runs one movement at a time on the display's frames. What it shows depends on the time alone, and not on their rate.
import { clamp } from '../base/arithmetic.js';

/** The viewer has asked for reduced motion, or the page is hidden and so has no frames. */
export function shunsMotion(): boolean {
  return document.hidden || matchMedia('(prefers-reduced-motion: reduce)').matches;
}

export class Animator {
  private end: ((completed: boolean) => void) | undefined;

  /**
   * Calls `step` in each frame with the share of `duration` that has passed, and last with 1. It goes to the end at
   * once when motion is shunned. The promise says whether it got there before it was stopped.
   */
  run(duration: number, step: (share: number) => void): Promise<boolean> {
    this.stop();
    return new Promise((resolve) => {
      const start = performance.now();
      let request = 0;
      const advance = (time: number): void => {
        const share = !duration || shunsMotion() ? 1 : clamp((time - start) / duration, 0, 1);
        cancelAnimationFrame(request);
        // The step comes last, since a listener that it calls may stop this movement or start another.
        if (share < 1) request = requestAnimationFrame(advance);
        else this.end?.(true);
        step(share);
      };
      const advanceNow = (): void => advance(performance.now());
      this.end = (completed) => {
        this.end = undefined;
        cancelAnimationFrame(request);
        document.removeEventListener('visibilitychange', advanceNow);
        resolve(completed);
      };
      document.addEventListener('visibilitychange', advanceNow);
      advance(start);
    });
  }

  stop(): void {
    this.end?.(false);
  }
}
