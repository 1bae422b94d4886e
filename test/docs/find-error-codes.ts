import { globSync } from 'node:fs';
import ts from 'typescript';
import { read, root } from './pages.ts';

/** Such as `code`, `error_code`, `busyCode` and `codeOf`. */
const namesACode = /^code(Of)?$|_code$|Code$/;

function nodesOf(node: ts.Node): ts.Node[] {
  const found = [node];
  node.forEachChild((child) => void found.push(...nodesOf(child)));
  return found;
}

/** The texts that an expression spells out as its value. */
function textsOf(node: ts.Node | undefined): string[] {
  if (!node) return [];
  if (ts.isStringLiteralLike(node)) return [node.text];
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(textsOf);
  if (ts.isParenthesizedExpression(node) || ts.isAsExpression(node)) return textsOf(node.expression);
  const isFallback = ts.isBinaryExpression(node) && ['??', '||'].includes(node.operatorToken.getText());
  return isFallback ? [node.left, node.right].flatMap(textsOf) : [];
}

/** For each function or class that has a parameter named `code`, which one that is. */
function codeParameters(nodes: ts.Node[]): [string, number][] {
  return nodes.filter(ts.isFunctionLike).flatMap((node) => {
    const name = (node.name ?? (node.parent as ts.NamedDeclaration).name)?.getText();
    return name ? [[name, node.parameters.findIndex((parameter) => parameter.name.getText() === 'code')]] : [];
  });
}

function codesAt(node: ts.Node, takesCode: Map<string, number>): string[] {
  if (ts.isCallExpression(node) || ts.isNewExpression(node)) {
    const name = node.expression.getText();
    if (name === 'notFound') return textsOf(node.arguments?.[0]).map((kind) => `${kind}_not_found`);
    return textsOf(node.arguments?.[takesCode.get(name) ?? -1]);
  }
  if (ts.isPropertyAssignment(node) || ts.isVariableDeclaration(node) || ts.isParameter(node)) {
    return namesACode.test(node.name.getText()) ? textsOf(node.initializer) : [];
  }
  if (ts.isBindingElement(node) && node.name.getText() === 'code' && ts.isVariableDeclaration(node.parent.parent)) {
    const list = node.parent.parent.initializer;
    return list && ts.isArrayLiteralExpression(list) ? textsOf(list.elements[node.parent.elements.indexOf(node)]) : [];
  }
  if (ts.isReturnStatement(node)) {
    const name = ts.findAncestor(node, ts.isFunctionLike)?.name?.getText() ?? '';
    return namesACode.test(name) ? textsOf(node.expression) : [];
  }
  return [];
}

/**
 * Every error code that the service or the client spells out: as the argument for a parameter named `code`, as the value
 * of something that is named as a code, as the kind in `notFound(kind)`, or in SQL.
 */
export function findErrorCodes(): Set<string> {
  const sources = globSync('{shared,functions}/**/*.ts', { cwd: root, exclude: ['**/console/**'] }).map((file) =>
    ts.createSourceFile(file, read(file), ts.ScriptTarget.Latest, true),
  );
  const files = sources.map(nodesOf);
  const anywhere = files.flatMap(codeParameters).filter(([, index]) => index >= 0);
  const inSql = sources.flatMap(({ text }) => [...text.matchAll(/error_code = '(\w+)'/g)].map(([, code]) => code));
  const inCode = files.flatMap((nodes) => {
    // A file's own function hides one of the same name elsewhere.
    const takesCode = new Map([...anywhere, ...codeParameters(nodes)]);
    return nodes.flatMap((node) => codesAt(node, takesCode));
  });
  return new Set([...inCode, ...inSql].filter((code) => /^[a-z][a-z_]+$/.test(code)));
}
