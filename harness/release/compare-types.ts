// Finds what today's types have lost of a release's, by walking the two side by side. Assignability is not enough: it
// overlooks a dropped optional property and a method's stricter parameter, and rejects any class with a private member.
import { existsSync } from 'node:fs';
import { ModifierFlags, type Node, type ParameterDeclaration, SyntaxKind } from 'typescript/ast';
import {
  type Checker,
  type Signature,
  SymbolFlags,
  type Type,
  TypeFlags,
  type Symbol as TypeSymbol,
} from 'typescript/sync';
import { exportsOf, isForeign, isValue, namespaceOf, original, withProgram } from './compiler.js';

/** Which way a value travels. An input's type may only grow, and an output's may only shrink. */
type Flow = 'input' | 'output';
const opposite = (flow: Flow): Flow => (flow === 'input' ? 'output' : 'input');

const alternatives = (type: Type): readonly Type[] => (type.isUnionType() ? type.getTypes() : [type]);
const isOptional = (symbol: TypeSymbol): boolean => (symbol.flags & SymbolFlags.Optional) !== 0;
const isClass = (type: Type): boolean => ((type.getSymbol()?.flags ?? 0) & SymbolFlags.Class) !== 0;
const isFunction = (type: Type): boolean => type.getCallSignatures().length > 0;

function isPublic(declaration: (Node & { modifierFlags?: ModifierFlags }) | undefined): boolean {
  return !((declaration?.modifierFlags ?? 0) & ModifierFlags.NonPublicAccessibilityModifier);
}

/** An object type that the package spells out, unlike a primitive, a tuple, `Promise<T>` or `Blob`. */
function isOwnObject(type: Type): boolean {
  if (type.isIntersectionType()) return true;
  if (!type.isObjectType() || type.isTupleType()) return false;
  const symbol = type.getSymbol();
  return !(symbol && symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface) && isForeign(symbol));
}

function nameOf(type: Type): string | undefined {
  const alias = type.getAliasSymbol();
  const symbol = alias && !isForeign(alias) ? alias : type.getSymbol();
  return symbol && !symbol.name.startsWith('__') ? symbol.name.replaceAll('$', '') : undefined;
}

/** Each method takes the released thing and then today's, and returns the losses in words. `at` says where they are. */
class Comparison {
  /** How each released type was seen to travel. */
  readonly flows = new Map<Type, Set<Flow>>();
  private readonly compared = new Map<string, string[]>();

  constructor(private readonly checker: Checker) {}

  types(old: Type, now: Type, flow: Flow, at: string): string[] {
    this.flows.set(old, (this.flows.get(old) ?? new Set<Flow>()).add(flow));
    // A type that does not resolve is assignable to anything, so it would hide every loss.
    if (old.isErrorType() || now.isErrorType()) return [`${at} has a type that does not resolve`];
    if (old === now) return [];
    if (flow === 'output' && old.flags & TypeFlags.Void) return [];
    const [olds, nows] = [alternatives(old), alternatives(now)];
    const losses: string[] = [];
    for (const given of flow === 'input' ? olds : nows) {
      const pairs = flow === 'input' ? nows.map((taken) => [given, taken]) : olds.map((taken) => [taken, given]);
      // Namesakes go first, so that it is their differences that are reported.
      pairs.sort(([a, b], [c, d]) => Number(nameOf(c) === nameOf(d)) - Number(nameOf(a) === nameOf(b)));
      let nearest: string[] | undefined;
      for (const [a, b] of pairs) {
        const found = this.alternative(a, b, flow, at);
        if (found && (!nearest || !found.length)) nearest = found;
        if (nearest?.length === 0) break;
      }
      if (!nearest && flow === 'output' && this.extendsEnumeration(given, olds, nows)) continue;
      const verb = flow === 'input' ? 'no longer takes' : 'may now be';
      losses.push(...(nearest ?? [`${at} ${verb} ${this.checker.typeToString(given)}`]));
    }
    if (flow === 'input') return losses;
    // A program may compare an output with any of its names, and that no longer compiles once the name is gone.
    const names = olds.filter((type) => type.isStringLiteralType() && !this.checker.isTypeAssignableTo(type, now));
    return [...losses, ...names.map((name) => `${at} is never ${this.checker.typeToString(name)} now`)];
  }

  /** One more name among several, such as a new error code, counts as an addition. */
  private extendsEnumeration(added: Type, olds: readonly Type[], nows: readonly Type[]): boolean {
    const names = (types: readonly Type[]): number => types.filter((type) => type.isStringLiteralType()).length;
    return added.isStringLiteralType() && names(olds) > 1 && names(nows) > names(olds);
  }

  /** Compares two types that are not unions. Gives `undefined` if they are not even of one kind. */
  private alternative(old: Type, now: Type, flow: Flow, at: string): string[] | undefined {
    if (old === now || (old.isTypeParameter() && now.isTypeParameter())) return [];
    if (old.isLiteralType() && now.isLiteralType()) return old.value === now.value ? [] : undefined;
    // `EventMap[Type]` stays unresolved while `Type` is a parameter, so the maps are compared.
    if (old.isIndexedAccessType() && now.isIndexedAccessType())
      return this.types(old.getObjectType(), now.getObjectType(), flow, at);
    if (isOwnObject(old) && isOwnObject(now)) return this.objects(old, now, flow, at);
    if (flow === 'output' && now.flags & TypeFlags.Any) return undefined;
    const [from, to] = flow === 'input' ? [old, now] : [now, old];
    if (!old.isTypeReference() || !now.isTypeReference() || isOwnObject(old) || isOwnObject(now))
      return this.checker.isTypeAssignableTo(from, to) ? [] : undefined;
    if (old.getTarget() !== now.getTarget() && !this.checker.isTypeAssignableTo(from, to)) return undefined;
    const [olds, nows] = [this.checker.getTypeArguments(old), this.checker.getTypeArguments(now)];
    const shared = old.getTarget() === now.getTarget() || old.isTupleType() ? nows.length : Math.min(nows.length, 1);
    return olds.slice(0, shared).flatMap((argument, i) => this.types(argument, nows[i], flow, at));
  }

  private objects(old: Type, now: Type, travels: Flow, where: string): string[] {
    // A program does not build a class's instance member by member: it hands back one that the package made.
    const flow = isClass(old) ? 'output' : travels;
    this.flows.set(old, (this.flows.get(old) ?? new Set<Flow>()).add(flow));
    const key = `${old.id} ${now.id} ${flow}`;
    const known = this.compared.get(key);
    if (known) return known;
    // A type that contains itself finds this while it is being compared.
    this.compared.set(key, []);
    const at = isFunction(old) ? where : (nameOf(old) ?? where);
    const losses = [
      ...this.members(old, now, flow, at),
      ...this.overloads(old.getCallSignatures(), now.getCallSignatures(), flow, at),
      ...this.overloads(old.getConstructSignatures(), now.getConstructSignatures(), flow, `new ${at}`),
      ...old.getIndexInfos().flatMap(({ keyType, valueType }) => {
        const index = now.getIndexInfos().find((info) => info.keyType === keyType);
        return index ? this.types(valueType, index.valueType, flow, `${at}[]`) : [`${at}[] is gone`];
      }),
    ];
    this.compared.set(key, [...new Set(losses)]);
    return losses;
  }

  private members(old: Type, now: Type, flow: Flow, at: string): string[] {
    // The name of a member such as [Symbol.iterator] ends in a number that is not stable.
    const byName = (type: Type) => new Map(type.getProperties().map((m) => [m.name.replace(/@\d+$/, ''), m]));
    const [olds, nows] = [byName(old), byName(now)];
    const isInstance = old.isIntersectionType() ? old.getTypes().some(isClass) : isClass(old);
    const losses: string[] = [];
    for (const [name, member] of olds) {
      const today = nows.get(name);
      if (today && isInstance && isForeign(member) && isForeign(today)) continue;
      if (!today || !isPublic(today.declarations[0]?.resolve())) losses.push(`${at}.${name} is gone`);
      else losses.push(...this.member(member, today, flow, `${at}.${name}`));
    }
    for (const [name, member] of flow === 'input' ? nows : []) {
      const before = olds.get(name);
      if (!isOptional(member) && (!before || isOptional(before))) losses.push(`${at}.${name} is now required`);
    }
    return losses;
  }

  private member(old: TypeSymbol, now: TypeSymbol, flow: Flow, at: string): string[] {
    const { checker } = this;
    const writable = !(old.flags & SymbolFlags.Method) && !checker.isReadonlySymbol(old);
    if (writable && checker.isReadonlySymbol(now)) return [`${at} is now readonly`];
    if (flow === 'output' && !isOptional(old) && isOptional(now)) return [`${at} is now optional`];
    if (flow === 'input' && isOptional(old) && !isOptional(now)) return [];
    const [before, after] = [checker.getTypeOfSymbol(old), checker.getTypeOfSymbol(now)];
    if (flow === 'input' || !writable) return this.types(before, after, flow, at);
    // A function that may be absent, such as `onSpan`, is a callback for the program to set.
    if (before.isUnionType() && isFunction(before.getNonNullableType())) return this.types(before, after, 'input', at);
    const losses = this.types(before, after, 'output', at);
    return losses.length ? losses : this.assignments(this.writeType(old), this.writeType(now), at);
  }

  private writeType(property: TypeSymbol): Type {
    const setter = property.declarations.find(({ kind }) => kind === SyntaxKind.SetAccessor)?.resolve();
    if (!setter) return this.checker.getTypeOfSymbol(property);
    return this.checker.getSignatureFromDeclaration(setter).getTypeParameterAtPosition(0);
  }

  /** What a program can no longer assign to an output's property. The package's own objects may gain members. */
  private assignments(old: Type, now: Type, at: string): string[] {
    const fits = (given: Type): boolean => {
      if (this.checker.isTypeAssignableTo(given, now)) return true;
      // As an output, a literal would pass for `string` or `number`.
      if (given.isIntrinsicType()) return false;
      return alternatives(now).some((taken) => this.alternative(given, taken, 'output', at)?.length === 0);
    };
    const refused = alternatives(old).filter((given) => !fits(given));
    return refused.map((given) => `${at} no longer takes ${this.checker.typeToString(given)}`);
  }

  private overloads(olds: readonly Signature[], nows: readonly Signature[], flow: Flow, at: string): string[] {
    const usable = (signature: Signature): boolean => isPublic(signature.declaration?.resolve());
    return olds.filter(usable).flatMap((old) => {
      const results = nows.filter(usable).map((now) => this.signature(old, now, flow, at));
      return results.find((losses) => !losses.length) ?? results[0] ?? [`${at}() is gone`];
    });
  }

  private requiredArguments(signature: Signature): number {
    return signature.getParameters().filter(({ valueDeclaration }) => {
      const parameter = valueDeclaration?.resolve() as ParameterDeclaration | undefined;
      return !parameter?.questionToken && !parameter?.dotDotDotToken;
    }).length;
  }

  /** `flow` is the function's own: an output is the package's function, and an input is the program's callback. */
  private signature(old: Signature, now: Signature, flow: Flow, at: string): string[] {
    const losses = old.getParameters().flatMap(({ name }, i) => {
      if (i >= now.getParameters().length && !now.hasRestParameter) return [`${at}(${name}) is gone`];
      const [before, after] = [old.getTypeParameterAtPosition(i), now.getTypeParameterAtPosition(i)];
      return this.types(before, after, opposite(flow), `${at}(${name})`);
    });
    if (flow === 'output' && this.requiredArguments(now) > this.requiredArguments(old))
      losses.push(`${at}() needs more arguments`);
    now.getTypeParameters().forEach((parameter, i) => {
      const before = old.getTypeParameters()[i];
      const [was, is] = [before?.getConstraint(), parameter.getConstraint()];
      if (before && is) losses.push(...(was ? this.types(was, is, opposite(flow), at) : [`${at}() has a constraint`]));
    });
    return [...losses, ...this.types(old.getReturnType(), now.getReturnType(), flow, `${at}()`)];
  }
}

/** `record` is a file that `rollUp` wrote, and `entries` gives today's declaration file of each entry. */
export function lostTypes(record: string, entries: Record<string, string>): string[] {
  const present = Object.entries(entries).filter(([, file]) => existsSync(file));
  return withProgram([record, ...present.map(([, file]) => file)], (_, checker) => {
    const losses: string[] = [];
    const comparison = new Comparison(checker);
    const namedTypes: [old: Type, now: Type, name: string][] = [];
    for (const namespace of exportsOf(checker, record)) {
      const [entry = namespace.name, file] = present.find(([name]) => namespaceOf(name) === namespace.name) ?? [];
      const today = file ? exportsOf(checker, file) : [];
      for (const exported of checker.getExportsOfModule(namespace)) {
        const { name } = exported;
        const found = today.find((symbol) => symbol.name === name);
        if (!found || (isValue(checker, exported) && !isValue(checker, found))) {
          losses.push(`${entry} no longer declares ${name}`);
          continue;
        }
        const [old, now] = [original(checker, exported), original(checker, found)];
        if (isValue(checker, exported))
          losses.push(...comparison.types(checker.getTypeOfSymbol(old), checker.getTypeOfSymbol(now), 'output', name));
        if (old.flags & SymbolFlags.Type)
          namedTypes.push([checker.getDeclaredTypeOfSymbol(old), checker.getDeclaredTypeOfSymbol(now), name]);
      }
    }
    // The values have shown which way each named type travels. One that they never use may travel either way.
    for (const [old, now, name] of namedTypes) {
      const seen = [old, ...alternatives(old)].map((type) => comparison.flows.get(type)).find(Boolean);
      const flows: Flow[] = seen ? [...seen] : ['input', 'output'];
      for (const flow of flows) losses.push(...comparison.types(old, now, flow, name));
    }
    return [...new Set(losses)];
  });
}
