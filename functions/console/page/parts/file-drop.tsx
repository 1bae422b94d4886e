import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { asError } from '../api/client.ts';
import { upload } from '../api/transfer.ts';
import type { StoredFile } from '../api/types.ts';
import { droppedFiles, pickedFiles, type Dropped } from './dropped-files.ts';
import { bytes, percent } from './format.ts';
import { Icon } from './icon.tsx';
import { RefusalNotice } from './states.tsx';

interface FileDropProps {
  id: string;
  /** What to drop, as in "a PDF". */
  what: string;
  accept: string;
  purpose?: 'user_data' | 'batch';
  required?: boolean;
  /** Is given the id of the uploaded file, or '' when there is none. */
  onChange: (fileId: string) => void;
}

/** Uploads a file as soon as it is chosen, since an estimate needs it. */
export function FileDrop({ what, purpose = 'user_data', required, onChange, ...input }: FileDropProps): VNode {
  const [file, setFile] = useState<File>();
  const [state, setState] = useState<{ stored?: StoredFile; share?: number; error?: Error }>({});
  const [over, setOver] = useState(false);
  const picker = useRef<HTMLInputElement>(null);

  useEffect(() => {
    setState({});
    if (!file) return;
    const stop = new AbortController();
    upload(file, purpose, { signal: stop.signal, onProgress: (share) => setState({ share }) }).then(
      (stored) => {
        setState({ stored });
        onChange(stored.id);
      },
      (thrown) => stop.signal.aborted || setState({ error: asError(thrown) }),
    );
    return () => {
      stop.abort();
      onChange('');
    };
  }, [file]);

  const { stored, share, error } = state;
  const uploading = file && !stored && !error;
  // An optional file that is not there yet must hold the form back too, or the job would run without it.
  const missing = uploading ? 'Wait for the upload to finish.' : file && error ? error.message : '';
  useEffect(() => picker.current?.setCustomValidity(missing), [missing]);

  function remove(): void {
    setFile(undefined);
    if (picker.current) picker.current.value = '';
    picker.current?.focus();
  }

  return (
    <>
      <div class="drop" data-over={over} data-filled={!!file}>
        <input
          {...input}
          ref={picker}
          type="file"
          class="cover"
          required={required && !file}
          onChange={({ currentTarget }) => setFile(currentTarget.files?.[0])}
          onDragEnter={() => setOver(true)}
          onDragLeave={() => setOver(false)}
          onDrop={() => setOver(false)}
        />
        <Icon name={uploading ? 'running' : file ? 'file' : 'upload'} />
        {file ? (
          <>
            <bdi class="clip">{file.name}</bdi>
            <span class="muted" role="status">
              {uploading ? `Uploading ${share ? percent(share) : '…'}` : bytes(file.size)}
            </span>
            <button type="button" class="icon-button" aria-label="Remove the file" onClick={remove}>
              <Icon name="close" />
            </button>
          </>
        ) : (
          <span>
            Drop {what} here, or <u>choose a file</u>
          </span>
        )}
      </div>
      <RefusalNotice error={error} />
    </>
  );
}

interface FilesDropProps extends Pick<FileDropProps, 'id' | 'accept' | 'required'> {
  onFiles: (files: Dropped[]) => Promise<void>;
}

/** Takes any number of files and folders, and keeps none itself. */
export function FilesDrop({ onFiles, ...input }: FilesDropProps): VNode {
  const [over, setOver] = useState(false);
  const [error, setError] = useState<Error>();

  async function take(finding: Dropped[] | Promise<Dropped[]>): Promise<void> {
    setError(undefined);
    try {
      const files = await finding;
      if (files.length === 0) setError(new Error('There are no files in that.'));
      await onFiles(files);
    } catch (thrown) {
      setError(new Error(`That could not be read. ${asError(thrown).message}`));
    }
  }
  function picked({ currentTarget: picker }: { currentTarget: HTMLInputElement }): void {
    void take(pickedFiles(picker.files));
    picker.value = '';
  }
  function pickFolder(): void {
    const picker = Object.assign(document.createElement('input'), { type: 'file', webkitdirectory: true });
    picker.onchange = () => picked({ currentTarget: picker });
    picker.click();
  }
  function dropped(event: DragEvent): void {
    event.preventDefault();
    setOver(false);
    if (event.dataTransfer) void take(droppedFiles(event.dataTransfer));
  }

  return (
    <>
      <div
        class="drop many"
        data-over={over}
        onDragOver={(event) => {
          event.preventDefault();
          setOver(true);
        }}
        onDragLeave={() => setOver(false)}
        onDrop={dropped}
      >
        <input {...input} type="file" class="cover" multiple onChange={picked} />
        <Icon name="upload" />
        <span>
          Drop files or folders here, or choose <u>files</u> or{' '}
          <button type="button" class="link" aria-label="Choose a folder" onClick={pickFolder}>
            a folder
          </button>
        </span>
      </div>
      <RefusalNotice error={error} />
    </>
  );
}
