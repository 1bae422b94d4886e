import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../../../../infra/local/disk/paths.ts';
import { type LocalSettings, readLocalSettings } from '../../../../infra/local/stack/local-settings.ts';
import { scratchFolder } from '../run-command.ts';

async function read(content: string | Buffer, env: NodeJS.ProcessEnv = {}): Promise<LocalSettings> {
  const file = path.join(await scratchFolder(), 'local.settings.json');
  await writeFile(file, content);
  return readLocalSettings([file], env);
}

const text = '{\r\n"Values": {"TWOLANE_DATA_DIR": "/données", "TWOLANE_PORT": 8080}\r\n}\r\n';

test.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE with a mark', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16LE', Buffer.from(text, 'utf16le')],
  ['UTF-16BE with a mark', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('the settings file may be %s', async (_name, bytes) => {
  expect(await read(bytes)).toMatchObject({ dataDir: '/données', port: 8080 });
});

test('the environment wins over the file, and an empty value unsets a setting', async () => {
  const Values = { TWOLANE_WINDOW_SIZE: '1', TWOLANE_MAX_ATTEMPTS: '2', TWOLANE_PROVIDER_OPENAI_API_KEY: 'key' };
  const env = { TWOLANE_WINDOW_SIZE: '9', TWOLANE_PROVIDER_OPENAI_API_KEY: '', OPENAI_API_KEY: 'ambient' };
  const settings = await read(JSON.stringify({ Values }), env);
  expect(settings.app).toEqual({ TWOLANE_WINDOW_SIZE: '9', TWOLANE_MAX_ATTEMPTS: '2' });
  expect(settings.hasProviders).toBe(false);
});

test('a plain copy of the example leaves providers, database and storage to the local stack', async () => {
  const settings = await readLocalSettings([path.join(projectRoot, 'local.settings.example.json')], {});
  expect(settings).toMatchObject({ port: 7071, hasProviders: false });
  expect(settings.app).not.toHaveProperty('AzureWebJobsStorage');
  expect(settings.app).not.toHaveProperty('TWOLANE_DATABASE_URL');
});

test.each([
  ['{"Values": {\n"A": "1",\n}}', /is not valid JSON: .*line 3/],
  ['{"Values": {"A": sk-secret}}', /is not valid JSON: Unexpected token 's'\.$/],
  ['{"TWOLANE_PORT": "1"}', /Values must be an object/],
  ['{"Values": {"A": []}}', /Values\.A must be a string/],
  ['{"IsEncrypted": true, "Values": {}}', /func settings decrypt/],
  ['{"Values": {"TWOLANE_PORT": "http"}}', /TWOLANE_PORT must be a number/],
  [Buffer.from(text, 'latin1'), /Save it as UTF-8/],
])('a bad settings file is refused with its cause: %#', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
