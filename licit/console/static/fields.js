// Taking what a form holds, and putting it into another copy of that form.
import { all } from "./basics.js";

const isTick = (field) => field.type === "checkbox" || field.type === "radio";
const fieldsOf = (form) => all("input[name], select[name], textarea[name]", form);

export const valuesOf = (form) =>
  fieldsOf(form).map((field) => ({ name: field.name, type: field.type, value: field.value, checked: field.checked }));

export function isTypedIn(form) {
  const differs = (field) => {
    if (isTick(field)) return field.checked !== field.defaultChecked;
    if (!field.options) return field.value !== field.defaultValue;
    return field.selectedIndex > -1 && field.selectedIndex !== Math.max(0, [...field.options].findIndex((option) => option.defaultSelected));
  };
  return fieldsOf(form).some(differs);
}

export function fill(form, values) {
  // Hidden ones go last, since a script may set them as the others are typed.
  const inOrder = [...values.filter(({ type }) => type !== "hidden"), ...values.filter(({ type }) => type === "hidden")];
  for (const { name, type, value, checked } of inOrder) {
    const field = fieldsOf(form).find((field) => field.name === name && field.type === type && (!isTick(field) || field.value === value));
    if (!field || (isTick(field) ? field.checked === checked : field.value === value)) continue;
    if (isTick(field)) field.checked = checked;
    else field.value = value;
    if (type === "hidden") continue;
    field.closest("details")?.setAttribute("open", "");
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
}
