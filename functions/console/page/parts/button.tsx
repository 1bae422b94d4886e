import type { VNode } from 'preact';
import { hrefOf } from '../state/router.ts';
import { Icon, type IconName } from './icon.tsx';

export interface ButtonProps {
  label: string;
  icon?: IconName;
  small?: boolean;
  primary?: boolean;
  danger?: boolean;
  /** Makes it a link, to this path of the console. */
  to?: string;
  onClick?: (event: Event) => void;
  disabled?: boolean;
  'aria-busy'?: boolean;
}

/** It never submits a form. */
export function Button({ label, icon, small, primary, danger, to, ...rest }: ButtonProps): VNode {
  const look = ['button', small && 'small', primary && 'primary', danger && 'danger'].filter(Boolean).join(' ');
  const children = [icon && <Icon name={icon} />, label];
  if (to !== undefined) return <a class={look} href={hrefOf(to)} children={children} />;
  return <button type="button" class={look} children={children} {...rest} />;
}
