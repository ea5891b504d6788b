/** `npm test -- --thorough` repeats the tests in more set-ups, and each action more often, than CI has the time for. */
export const THOROUGH = process.env.SHADEC_THOROUGH === '1';
