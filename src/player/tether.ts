// Lets an element that the page has dropped be collected, and then closes its session. The worker's connection holds
// every open session, so a session may hold its element only weakly.
import type { Session, SessionHost } from './session.js';

const collected = new FinalizationRegistry<Session>((session) => session.close());
/** As in HTML, an element is not collected while it still has events to fire. */
const busy = new Set<SessionHost>();

function weakly(reference: WeakRef<SessionHost>): SessionHost {
  return {
    paused: () => reference.deref()?.paused() ?? true,
    rate: () => reference.deref()?.rate() ?? 0,
    emit: (type, detail) => reference.deref()?.emit(type, detail),
    newCanvas: () => reference.deref()?.newCanvas() ?? new OffscreenCanvas(1, 1),
    changed: (what) => reference.deref()?.changed(what),
    commanded: (play) => reference.deref()?.commanded(play),
    finished: () => reference.deref()?.finished(),
    failed: (code, message) => reference.deref()?.failed(code, message),
    lost: (reason) => reference.deref()?.lost(reason),
  };
}

export class Tether {
  readonly session: Session;

  /** The element holds the tether, and through it `host`. */
  constructor(
    private readonly host: SessionHost,
    open: (host: SessionHost) => Session,
  ) {
    this.session = open(weakly(new WeakRef(host)));
    collected.register(host, this.session, this);
  }

  set busy(isBusy: boolean) {
    if (isBusy) busy.add(this.host);
    else busy.delete(this.host);
  }

  close(): void {
    this.busy = false;
    collected.unregister(this);
    this.session.close();
  }
}
