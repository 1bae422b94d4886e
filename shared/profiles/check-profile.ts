import { invalid, refuseAll, type Refusal } from '../platform/errors.ts';
import { isObject } from '../platform/json-text.ts';
import { faultsOf } from '../platform/validate.ts';
import { templateFaults } from './check-template.ts';
import { flatten, mapSchemas, schemaOfSchemas, type JsonSchema } from './json-schema.ts';
import { inUnicodeMode } from './patterns.ts';
import { profileDefinition, type Field, type Output, type ProfileDefinition } from './profile.ts';
import { valueSchema } from './read-input.ts';
import { mainStep, stepsOf } from './steps.ts';

/** What reading a profile adds to it, so that what was read can be saved again. */
const addedByUs = ['id', 'object', 'version', 'built_in', 'retired', 'created_at', 'warnings'];

const fault = (path: string, problem: string): Refusal => invalid(path, 'invalid_profile', `${problem}.`);

/** The profile with its defaults filled in, or a refusal that gives the path of each fault. */
export function checkProfile(
  given: unknown,
  moreFaults: (profile: ProfileDefinition) => Refusal[] = () => [],
): ProfileDefinition {
  const value = isObject(given)
    ? Object.fromEntries(Object.entries(given).filter(([key]) => !addedByUs.includes(key)))
    : given;
  const profile = profileDefinition.safeParse(value).data;
  if (!profile) throw refuseAll(faultsOf(profileDefinition, value));
  for (const { output } of [...profile.steps, profile]) {
    if (output.type === 'json') output.schema = mapSchemas(output.schema, withStandardPattern);
  }

  const calls = [...profile.steps.map((step, index) => ({ ...step, at: `steps[${index}].` })), { ...profile, at: '' }];
  const faults = [
    ...namesAtFault(profile.fields, 'fields', 'steps'),
    ...profile.fields.flatMap((field, index) => fieldFaults(field, `fields[${index}]`, profile.fields)),
    ...namesAtFault(profile.steps, 'steps', mainStep),
    ...calls.flatMap(({ at, prompt, output }, index) => [
      ...Object.entries(prompt).flatMap(([role, template = '']) =>
        templateFaults(template, profile.fields, profile.steps.slice(0, index)).map((problem) =>
          fault(`${at}prompt.${role}`, problem),
        ),
      ),
      ...outputFaults(output, `${at}output.schema`),
    ]),
    ...moreFaults(profile),
  ];
  if (faults.length === 0) faults.push(...unusedFaults(profile));
  if (faults.length > 0) throw refuseAll(faults);
  return profile;
}

function withStandardPattern(node: JsonSchema): JsonSchema {
  return typeof node.pattern === 'string' ? { ...node, pattern: inUnicodeMode(node.pattern) } : node;
}

function namesAtFault(items: { name: string }[], at: string, reserved: string): Refusal[] {
  return items.flatMap(({ name }, index) => {
    if (name === reserved || name in Object.prototype)
      return fault(`${at}[${index}].name`, `cannot be "${name}", which is reserved`);
    return items.findIndex((item) => item.name === name) < index
      ? fault(`${at}[${index}].name`, `repeats "${name}"`)
      : [];
  });
}

function fieldFaults(field: Field, at: string, fields: Field[]): Refusal[] {
  if (field.type === 'file') return [];
  const canBeSet = (name: string) =>
    fields.some((each) => each !== field && each.name === name && each.type === 'text');
  if (field.type === 'text' && field.sets?.every(canBeSet) === false) {
    return [fault(`${at}.sets`, 'must name other text fields')];
  }
  if (field.type === 'number' && (field.min ?? -Infinity) > (field.max ?? Infinity))
    return [fault(`${at}.min`, 'is above max')];
  if (field.type === 'text' && (field.min_length ?? 0) > (field.max_length ?? Infinity)) {
    return [fault(`${at}.min_length`, 'is above max_length')];
  }
  if (field.type === 'choice' && new Set(field.choices.map(({ value }) => value)).size < field.choices.length) {
    return [fault(`${at}.choices`, 'has one value twice')];
  }
  return field.default === undefined ? [] : faultsOf(valueSchema(field), field.default, `${at}.default`);
}

function outputFaults(output: Output, at: string): Refusal[] {
  if (output.type === 'text') return [];
  const faults = faultsOf(schemaOfSchemas(output.schema), output.schema, at);
  if (faults.length > 0 || flatten(output.schema, output.schema).some(({ type }) => type === 'object')) return faults;
  return [fault(`${at}.type`, 'must be "object", as providers require. Put a list or a single value in a property')];
}

/** What would be paid for, or asked of the caller, and then thrown away. */
function unusedFaults(profile: ProfileDefinition): Refusal[] {
  const steps = stepsOf(profile);
  const needed = steps.flatMap(({ needs }) => needs);
  const unread = steps.some(({ documents }) => documents)
    ? -1
    : profile.fields.findIndex(({ type }) => type === 'file');
  return [
    ...profile.steps.flatMap(({ name }, index) =>
      needed.includes(name) ? [] : fault(`steps[${index}]`, `is not used. Put {{steps.${name}}} in a later prompt`),
    ),
    ...(unread < 0
      ? []
      : [fault(`fields[${unread}]`, 'is a file that no step is given. Set documents to true on one')]),
  ];
}
