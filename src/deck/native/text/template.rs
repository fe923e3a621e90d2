//! Fills `{name}` with its value and repeats each rule, section or device that has a `for`, on the TOML tree.
//!
//! A string that is one placeholder becomes the value itself, of any type. Filled text is not filled again, and the
//! size of the result is limited, so no deck can make this step run away. The TOML reader limits the depth.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;
use toml::Spanned;
use toml::de::{DeArray, DeTable, DeValue};

use super::error::{Fault, Result};

pub type Tree<'i> = Spanned<DeValue<'i>>;
type Row<'i> = Vec<(String, Tree<'i>)>;

/// In bytes of text, with each value counted as `VALUE_COST` more.
const MOST_EXPANDED: usize = 64 << 20;
const VALUE_COST: usize = 128;

/// What becomes of the placeholders in a value.
#[derive(Clone, Copy, PartialEq)]
enum Braces {
    Kept,
    /// In prose, braces that name no value are just braces.
    FilledIfKnown,
    Filled,
}

#[derive(Default)]
pub struct Expander<'i> {
    values: FxHashMap<String, Tree<'i>>,
    /// The rows of the enclosing repetitions, outermost first.
    rows: Vec<Row<'i>>,
    spent: usize,
}

fn shifted(range: Range<usize>, base: usize) -> Range<usize> {
    range.start + base..range.end + base
}

/// The name in a placeholder that starts this text.
fn placeholder(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('{')?;
    let (name, after) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && c != '_')?);
    (after.starts_with('}') && !name.is_empty()).then_some(name)
}

impl<'i> Expander<'i> {
    /// Defines the entries of a `values` table, in place of earlier ones.
    pub fn define(&mut self, table: &Tree<'i>, base: usize) -> Result<()> {
        let row = row(self.verbatim(table, base)?)?;
        self.values.extend(row);
        Ok(())
    }

    /// A copy whose places count from `base`.
    pub fn verbatim(&mut self, tree: &Tree<'i>, base: usize) -> Result<Tree<'i>> {
        self.copy(tree, base, Braces::Kept)
    }

    /// The same, filled and repeated.
    pub fn expand(&mut self, tree: &Tree<'i>, base: usize) -> Result<Tree<'i>> {
        self.copy(tree, base, Braces::Filled)
    }

    fn spend(&mut self, bytes: usize, span: &Range<usize>) -> Result<()> {
        self.spent += bytes;
        if self.spent > MOST_EXPANDED {
            return Err(Fault::at(span.clone().into(), "the deck grows too large as its `for` tables are repeated"));
        }
        Ok(())
    }

    fn copy(&mut self, tree: &Tree<'i>, base: usize, braces: Braces) -> Result<Tree<'i>> {
        let span = shifted(tree.span(), base);
        self.spend(VALUE_COST + tree.get_ref().as_str().map_or(0, str::len), &span)?;
        let value = match tree.get_ref() {
            DeValue::String(text) if braces != Braces::Kept && text.contains('{') => {
                return self.fill(text, span, braces);
            }
            DeValue::Array(items) => {
                DeValue::Array(items.iter().map(|item| self.copy(item, base, braces)).collect::<Result<_>>()?)
            }
            DeValue::Table(table) => DeValue::Table(self.copy_table(table, base, braces)?),
            other => other.clone(),
        };
        Ok(Spanned::new(span, value))
    }

    fn copy_table(&mut self, table: &DeTable<'i>, base: usize, braces: Braces) -> Result<DeTable<'i>> {
        let mut copied = DeTable::new();
        for (key, tree) in table {
            let value = match (key.get_ref().as_ref(), tree.get_ref()) {
                _ if braces == Braces::Kept => self.verbatim(tree, base)?,
                // A long `for` is not copied once for each of its rows; the key stays, so that a misplaced one is found.
                ("for", DeValue::Array(_) | DeValue::Table(_)) => Spanned::new(0..0, DeValue::Boolean(true)),
                ("rule" | "section" | "device", DeValue::Array(items)) => {
                    Spanned::new(shifted(tree.span(), base), DeValue::Array(self.repeat(items, base)?))
                }
                ("text" | "name" | "leaves_out", _) => self.copy(tree, base, Braces::FilledIfKnown)?,
                _ => self.copy(tree, base, braces)?,
            };
            copied.insert(Spanned::new(shifted(key.span(), base), key.get_ref().clone()), value);
        }
        Ok(copied)
    }

    fn repeat(&mut self, items: &DeArray<'i>, base: usize) -> Result<DeArray<'i>> {
        let mut repeated = DeArray::new();
        for item in items {
            let Some(table) = item.get_ref().get("for") else {
                repeated.push(self.expand(item, base)?);
                continue;
            };
            for row in rows(self.expand(table, base)?)? {
                self.rows.push(row);
                repeated.push(self.expand(item, base)?);
                self.rows.pop();
            }
        }
        Ok(repeated)
    }

    fn value(&self, name: &str) -> Option<&Tree<'i>> {
        let in_row = self.rows.iter().rev().flatten().find(|(known, _)| known == name);
        in_row.map(|(_, tree)| tree).or_else(|| self.values.get(name))
    }

    fn fill(&mut self, text: &str, span: Range<usize>, braces: Braces) -> Result<Tree<'i>> {
        let whole = placeholder(text).filter(|name| name.len() + 2 == text.len()).and_then(|name| self.value(name));
        if let Some(tree) = whole.filter(|tree| !tree.get_ref().is_integer() && !tree.get_ref().is_float()).cloned() {
            return self.verbatim(&tree, 0);
        }
        let (mut filled, mut rest) = (String::new(), text);
        while let Some(start) = rest.find('{') {
            filled.push_str(&rest[..start]);
            rest = &rest[start..];
            let name = placeholder(rest).filter(|name| braces == Braces::Filled || self.value(name).is_some());
            let piece = name.map_or(Ok("{".into()), |name| self.spelled(name, &span))?;
            self.spend(piece.len(), &span)?;
            filled.push_str(&piece);
            rest = &rest[name.map_or(1, |name| name.len() + 2)..];
        }
        Ok(Spanned::new(span, DeValue::String(Cow::Owned(filled + rest))))
    }

    fn spelled(&self, name: &str, span: &Range<usize>) -> Result<String> {
        let fault = |message: String| Fault::at(span.clone().into(), message).word(&format!("{{{name}}}"), 0);
        match self.value(name).map(Spanned::get_ref) {
            Some(DeValue::String(text)) => Ok(text.to_string()),
            Some(DeValue::Integer(number)) => Ok(number.to_string()),
            Some(DeValue::Float(number)) => Ok(number.to_string()),
            Some(_) => Err(fault(format!("`{name}` is not text or a number, so it has to be the whole string"))),
            None => {
                let in_rows = self.rows.iter().flatten().map(|(known, _)| known);
                let mut known: Vec<&str> = in_rows.chain(self.values.keys()).map(String::as_str).collect();
                known.sort_unstable();
                let unknown = fault(format!("unknown value `{name}`")).help("define it under [values] or in `for`");
                Err(unknown.suggest(name, known))
            }
        }
    }
}

fn row(tree: Tree<'_>) -> Result<Row<'_>> {
    let span = tree.span().into();
    match tree.into_inner() {
        DeValue::Table(table) => Ok(table.into_iter().map(|(key, tree)| (key.into_inner().into(), tree)).collect()),
        _ => Err(Fault::at(span, "expected a table of values, such as { layer = \"met1\", min = 0.14 }")),
    }
}

/// The rows of a `for`, which lists either them or its columns.
fn rows(tree: Tree<'_>) -> Result<Vec<Row<'_>>> {
    let span = tree.span().into();
    let rows: Vec<Row> = match tree.get_ref() {
        DeValue::Array(items) => items.iter().cloned().map(row).collect::<Result<_>>()?,
        _ => {
            let mut rows = Vec::new();
            for (index, (name, column)) in row(tree)?.into_iter().enumerate() {
                let cells = column.get_ref().as_array().filter(|cells| index == 0 || cells.len() == rows.len());
                let message = "each entry of `for` has to be a list, and all of one length";
                let cells = cells.ok_or_else(|| Fault::at(column.span().into(), message))?;
                rows.resize(cells.len(), Vec::new());
                rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push((name.clone(), cell.clone())));
            }
            rows
        }
    };
    if rows.is_empty() { Err(Fault::at(span, "this `for` is empty, so nothing would be checked")) } else { Ok(rows) }
}
