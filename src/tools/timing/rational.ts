// Does exact arithmetic on fractions. A schedule compares sums of ticks and bit times, where a rounding error would
// show as an underflow that is not there.

/** An exact fraction in lowest terms. */
export class Rational {
  readonly numerator: bigint;
  /** Positive. */
  readonly denominator: bigint;

  constructor(numerator: bigint | number, denominator: bigint | number = 1n) {
    const [top, bottom] = [BigInt(numerator), BigInt(denominator)];
    if (bottom <= 0n) throw new RangeError('the denominator must be positive');
    let [divisor, rest] = [top < 0n ? -top : top, bottom];
    while (rest) [divisor, rest] = [rest, divisor % rest];
    this.numerator = top / divisor;
    this.denominator = bottom / divisor;
  }

  plus({ numerator, denominator }: Rational): Rational {
    return new Rational(this.numerator * denominator + numerator * this.denominator, this.denominator * denominator);
  }

  minus(other: Rational): Rational {
    return this.plus(other.times(-1));
  }

  /** `factor` is a whole number. */
  times(factor: bigint | number): Rational {
    return new Rational(this.numerator * BigInt(factor), this.denominator);
  }

  /** How many of a positive `unit` it takes to reach this. */
  ceilIn(unit: Rational): bigint {
    const [top, bottom] = [this.numerator * unit.denominator, this.denominator * unit.numerator];
    return top / bottom + (top % bottom > 0n ? 1n : 0n);
  }

  exceeds({ numerator, denominator }: Rational): boolean {
    return this.numerator * denominator > numerator * this.denominator;
  }

  max(other: Rational): Rational {
    return other.exceeds(this) ? other : this;
  }

  valueOf(): number {
    return Number(this.numerator) / Number(this.denominator);
  }

  toString(): string {
    return `${this.numerator}/${this.denominator}`;
  }

  toJSON(): { exact: string; value: number } {
    return { exact: this.toString(), value: this.valueOf() };
  }
}
