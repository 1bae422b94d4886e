import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { Button } from '../../../parts/button.tsx';
import { TextField } from '../../../parts/fields.tsx';

interface PromptProps {
  value: string;
  onChange: (prompt: string) => void;
  /** The table's, once it has been read. */
  columns: string[] | undefined;
}

export function PromptField({ value, onChange, columns }: PromptProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  function insert(column: string): void {
    const area = box.current?.querySelector('textarea');
    if (!area) return;
    area.setRangeText(`{{${column}}}`, area.selectionStart, area.selectionEnd, 'end');
    area.focus();
    onChange(area.value);
  }
  return (
    <div ref={box} class="run-progress">
      <TextField
        label="Prompt"
        rows={6}
        required
        placeholder={`Say in one sentence what this asks for: {{${columns?.at(-1) ?? 'Message'}}}`}
        help="It is sent once for each row. A column's name in double braces stands for that row's cell."
        value={value}
        onChange={onChange}
      />
      {columns && (
        <div class="buttons column-buttons" role="group" aria-label="Insert a column">
          <span class="muted">Insert</span>
          {columns.map((column) => (
            <Button key={column} label={column} small onClick={() => insert(column)} />
          ))}
        </div>
      )}
    </div>
  );
}
