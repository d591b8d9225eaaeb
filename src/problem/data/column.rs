//! One column of a file, as a reader leaves it.

use std::fmt::{self, Display};

use super::cell;
use crate::base::text::{exact, quoted};

/// How many different words of a column are kept. That is enough to show a third class.
const VOCABULARY: usize = 8;

/// How many numbers a block holds.
const BLOCK: usize = 32;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Role {
    #[default]
    Plain,
    /// The row labels of pandas or R.
    Index,
    /// LIBSVM's first column, which is the target.
    Label,
    /// A problem that uses this row or a later one is refused, with this cause and this fix.
    Unusable(usize, String, &'static str),
}

/// How much of a column the experiment needs.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Usage {
    /// Its cells are not stored.
    #[default]
    Unused,
    Feature,
    /// Its classes count even if they appear only after the horizon.
    Target,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    /// Always finite.
    Number(f64),
    Word(&'a str),
}

/// Numbers that are zero until they are set. They lie in small blocks, because one vector for each
/// column would take up to three times the memory while it grows.
#[derive(Clone, Default)]
pub struct BlockedVector(Vec<Option<Box<[f64; BLOCK]>>>);

impl BlockedVector {
    pub fn set(&mut self, index: usize, value: f64) {
        if self.0.len() <= index / BLOCK {
            self.0.resize(index / BLOCK + 1, None);
        }
        self.0[index / BLOCK].get_or_insert_default()[index % BLOCK] = value;
    }

    fn get(&self, index: usize) -> f64 {
        self.0.get(index / BLOCK).and_then(Option::as_ref).map_or(0.0, |block| block[index % BLOCK])
    }
}

#[derive(Default)]
pub struct Column {
    pub name: String,
    pub role: Role,
    pub usage: Usage,
    /// A word is stored as a NaN whose lowest byte is its index in the vocabulary.
    values: BlockedVector,
    vocabulary: Vec<String>,
    /// The first two classes of a target in the whole file, stored like the values.
    classes: [Option<f64>; 2],
}

impl Column {
    pub fn new(name: String, role: Role) -> Self {
        Self { name, role, ..Self::default() }
    }

    pub fn of_numbers(name: String, values: BlockedVector) -> Self {
        Self { name, usage: Usage::Feature, values, ..Self::default() }
    }

    pub fn set(&mut self, row: usize, cell: Cell) {
        if self.usage != Usage::Unused {
            let value = self.encode(cell);
            self.values.set(row, value);
            self.note_class(cell);
        }
    }

    pub fn cell(&self, row: usize) -> Cell<'_> {
        self.decode(self.values.get(row))
    }

    /// [`Self::numbers`], copied a block at a time.
    pub fn to_vec(&self, rows: usize) -> Vec<f64> {
        let block = |index| self.values.0.get(index).and_then(Option::as_deref).copied();
        let blocks = (0..rows.div_ceil(BLOCK)).map(|index| block(index).unwrap_or([0.0; BLOCK]));
        let mut numbers = Vec::from_iter(blocks).into_flattened();
        numbers.truncate(rows);
        numbers
    }

    /// The first `rows` cells, with NaN for each word.
    pub fn numbers(&self, rows: usize) -> impl DoubleEndedIterator<Item = f64> + Clone {
        (0..rows).map(|row| self.values.get(row))
    }

    /// Whether this is a target that has shown only one class so far. Readers then go on past the
    /// horizon, since the other class decides which of the two is +1.
    pub fn lacks_second_class(&self) -> bool {
        self.usage == Usage::Target && self.classes[1].is_none()
    }

    pub fn second_class(&self) -> Option<Cell<'_>> {
        self.classes[1].map(|value| self.decode(value))
    }

    /// Records a cell that is the first or the second class. A gap is no second class, and neither
    /// is a word among numbers.
    pub fn note_class(&mut self, cell: Cell) {
        if !self.lacks_second_class() {
            return;
        }
        let index = match (self.classes[0].map(|value| self.decode(value)), cell) {
            (None, _) => 0,
            (Some(Cell::Number(first)), Cell::Number(other)) if first != other => 1,
            (Some(Cell::Word(first)), Cell::Word(other)) if first != other && !cell.is_gap() => 1,
            _ => return,
        };
        self.classes[index] = Some(self.encode(cell));
    }

    fn encode(&mut self, cell: Cell) -> f64 {
        let word = match cell {
            Cell::Number(number) => return number,
            Cell::Word(word) => word,
        };
        let known = self.vocabulary.iter().position(|known| known == word);
        let index = known.unwrap_or(self.vocabulary.len());
        if known.is_none() && index < VOCABULARY {
            self.vocabulary.push(word.into());
        }
        f64::from_bits(f64::NAN.to_bits() & !0xFF | index as u64)
    }

    fn decode(&self, value: f64) -> Cell<'_> {
        if !value.is_nan() {
            return Cell::Number(value);
        }
        let word = self.vocabulary.get(usize::from(value.to_bits() as u8));
        Cell::Word(word.map_or("…", |word| word))
    }
}

impl<'a> Cell<'a> {
    pub fn parse(text: &'a str) -> Self {
        cell::number(text).map_or(Self::Word(text), |number| Self::Number(number.value))
    }

    /// Whether a target's cell stands for a missing value. A dash there is the class opposite `+`.
    pub fn is_gap(self) -> bool {
        matches!(self, Self::Word(word) if word != "-" && cell::is_missing(word))
    }
}

impl From<f64> for Cell<'_> {
    fn from(number: f64) -> Self {
        match number {
            f64::INFINITY => Self::Word("inf"),
            f64::NEG_INFINITY => Self::Word("-inf"),
            _ if number.is_nan() => Self::Word("NaN"),
            _ => Self::Number(number),
        }
    }
}

impl Display for Cell<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => formatter.write_str(&exact(*number)),
            Self::Word("") => formatter.write_str("an empty cell"),
            Self::Word(word) => formatter.write_str(&quoted(word)),
        }
    }
}
