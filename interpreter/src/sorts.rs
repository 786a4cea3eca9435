//! How the grammar's numbered things appear in the mix language: as integers with a sort.

use cranelift_entity::EntityRef;
use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::{LexerMode, Nonterminal, PatternId, RuleId, Symbol, Terminal};
use lrmix_grammars::scan::SetId;
use lrmix_specializer::{PrimitiveError, Sort, Value};

/// The sort of a terminal as a leaf of a tree.
pub const LEAF_SORT: Sort = Sort::Host(7);

pub trait Sorted: EntityRef {
    const SORT: Sort;
    const NAME: &'static str;

    fn value(self) -> Value {
        Value::sorted(Self::SORT, self.index() as i64)
    }

    /// A program cannot make an integer of a sort by itself, so one that has the sort is in range.
    fn of(value: &Value) -> Option<Self> {
        value.as_sorted(Self::SORT).map(|index| Self::new(index as usize))
    }

    fn expect(value: &Value) -> Result<Self, PrimitiveError> {
        Self::of(value).ok_or_else(|| format!("it expects {}", Self::NAME).into())
    }
}

macro_rules! sorts {
    ($($number:literal $kind:ident $name:literal,)*) => {$(
        impl Sorted for $kind {
            const SORT: Sort = Sort::Host($number);
            const NAME: &'static str = $name;
        }
    )*};
}

sorts! {
    0 StateId "a state",
    1 Terminal "a terminal",
    2 Nonterminal "a nonterminal",
    3 RuleId "a rule",
    4 SetId "a set of NFA states",
    5 PatternId "a pattern",
    6 LexerMode "a lexer mode",
}

/// The thing, or -1 if it is absent.
pub fn optional(thing: Option<impl Sorted>) -> Value {
    thing.map_or(Value::from(-1), Sorted::value)
}

pub fn list<T: Sorted>(things: impl IntoIterator<Item = T>) -> Value {
    Value::list(things.into_iter().map(Sorted::value))
}

pub(crate) fn symbol(value: &Value) -> Result<Symbol, PrimitiveError> {
    let terminal = Terminal::of(value).map(Symbol::Terminal);
    Ok(terminal.or(Nonterminal::of(value).map(Symbol::Nonterminal)).ok_or("it expects a symbol")?)
}
