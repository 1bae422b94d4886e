import ts from 'typescript';
import { schemaComparer } from './schema-breaks.ts';

const { TypeFlags: flags } = ts;

/** What would break a program that compiles against the old client. */
export const clientBreaks = (old, now) => [
  ...old.exports.filter((name) => !now.exports.includes(name)).map((name) => `${name} is no longer exported`),
  ...schemaComparer(old, now)('client', old.values, now.values, 'read'),
];

/**
 * The client's entry, as source or declarations: the names it exports, and the types of its values in the manner of
 * JSON Schema. A function has `parameters`, and a property `returns`.
 */
export function describeClient(entry) {
  const options = { strict: true, target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.NodeNext, types: ['node'] };
  const program = ts.createProgram([entry], options);
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(entry));
  const exported = checker.getExportsOfModule(module);
  const declared = (symbol) =>
    checker.getDeclaredTypeOfSymbol(symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const names = new Map(exported.map((symbol) => [declared(symbol), symbol.name]));
  const types = {};

  const isForeign = (symbol) =>
    symbol?.declarations?.some((it) => /node_modules\/(typescript|@types|undici)/.test(it.getSourceFile().fileName));

  function describe(type) {
    const name = names.get(type);
    if (!name) return spellOut(type);
    if (!(name in types)) {
      // Taken first, since a type may hold itself.
      types[name] = {};
      types[name] = spellOut(type);
    }
    return { $ref: `#/types/${name}` };
  }

  function spellOut(type) {
    if (type.flags & (flags.Any | flags.Unknown | flags.TypeParameter)) return {};
    if (type.flags & flags.Boolean) return { type: 'boolean' };
    if (type.isUnion()) return { anyOf: type.types.map(describe) };
    if (type.isLiteral()) return { type: typeof type.value, const: type.value };
    if (type.flags & flags.BooleanLiteral) return { type: 'boolean', const: checker.typeToString(type) === 'true' };
    if (!(type.flags & (flags.Object | flags.Intersection))) return { type: checker.typeToString(type) };
    if (checker.isArrayLikeType(type)) return { type: 'array', items: describe(type.getNumberIndexType()) };
    if (isForeign(type.symbol) && type.symbol.name !== '__type') {
      const [held] = type.typeArguments ?? [];
      return { type: type.symbol.name, items: held && describe(held) };
    }
    const [signature] = [...type.getCallSignatures(), ...type.getConstructSignatures()];
    return signature ? functionOf(signature) : objectOf(type);
  }

  function functionOf(signature) {
    const parameters = signature.parameters.map((it, index) => [
      String(index),
      it,
      checker.isOptionalParameter(it.valueDeclaration),
    ]);
    const properties = { returns: describe(signature.getReturnType()) };
    return { type: 'function', parameters: fieldsOf(parameters), properties };
  }

  function objectOf(type) {
    const own = type.getProperties().filter((it) => !it.name.startsWith('#') && !isForeign(it));
    const others = type.getStringIndexType();
    return {
      ...fieldsOf(own.map((it) => [it.name, it, it.flags & ts.SymbolFlags.Optional])),
      ...(others && { additionalProperties: describe(others) }),
    };
  }

  /** Without the `undefined` of an optional field, which source and declarations spell differently. */
  function describeField([name, symbol, optional]) {
    const schema = describe(checker.getTypeOfSymbol(symbol));
    const defined = optional && schema.anyOf?.filter(({ type }) => type !== 'undefined');
    return [name, !defined ? schema : defined.length === 1 ? defined[0] : { anyOf: defined }];
  }

  const fieldsOf = (fields) => ({
    type: 'object',
    properties: Object.fromEntries(fields.map(describeField)),
    required: fields.filter(([, , optional]) => !optional).map(([name]) => name),
  });

  const values = objectOf(checker.getTypeOfSymbol(module));
  return { exports: exported.map(({ name }) => name).sort(), values, types };
}
