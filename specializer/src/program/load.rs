//! Gathers a program's sources and gives each top-level name its meaning.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use typed_arena::Arena;

use super::code::{Declared, Parts};
use super::lower::{Global, Lowering};
use crate::error::{Error, ErrorKind, Source, SourceId};
use crate::syntax::ast::{Item, ItemKind};
use crate::syntax::parser::parse;
use crate::tape::{Declaration, Role, Width};
use crate::value::Value;

/// Each tape costs every path of the specializer a little, and machine code a register.
const MAX_TAPES: usize = 64;

type Import<'a> = &'a dyn Fn(&str) -> Option<Source>;

pub fn load(given: Vec<Source>, import: Import<'_>) -> Result<Parts, Error> {
    let arena = Arena::new();
    let mut sources = PrimaryMap::new();
    let items = gather(given, import, &arena, &mut sources)?;

    let mut lowering = Lowering::new(&sources);
    let (mut parameters, mut primitives) = (Vec::new(), PrimaryMap::new());
    let declare = |name: &str, width, role| Declaration {
        name: name.into(),
        width,
        role,
        is_read: false,
        is_random_access: false,
    };
    lowering.tapes.push(Declaration { is_read: true, ..declare("frames", Width::I64, Role::Work) });
    for Item { name, kind } in &items {
        let declared = |arity| Declared { name: name.text.into(), span: name.span, arity };
        let global = match *kind {
            ItemKind::Import => continue,
            ItemKind::Parameter => {
                let constant = lowering.constants.push(Value::default());
                parameters.push((declared(0), constant));
                Global::Parameter(constant)
            }
            ItemKind::Primitive { arity, is_dynamic } => {
                Global::Primitive { id: primitives.push(declared(arity)), arity, is_dynamic }
            }
            ItemKind::Tape { width, role } => {
                Global::Tape(lowering.tapes.push(declare(name.text, width, role)))
            }
            ItemKind::Cell => {
                Global::Cell(lowering.tapes.push(declare(name.text, Width::I64, Role::Work)))
            }
            ItemKind::Function { ref parameters, .. } => {
                Global::Function { id: lowering.functions.push(None), arity: parameters.len() }
            }
        };
        if lowering.tapes.len() > MAX_TAPES {
            return Err(lowering.error(
                name.span,
                format!("a program has fewer than {MAX_TAPES} tapes and cells"),
            ));
        }
        lowering.globals.insert((name.text, sources[name.span.source].is_private()), global);
    }
    for Item { name, kind } in &items {
        if let (
            ItemKind::Function { is_memo, parameters, body },
            Some(Global::Function { id, .. }),
        ) = (kind, lowering.named(name.text, name.span))
        {
            let (function, _) =
                lowering.function(name.text.into(), name.span, *is_memo, parameters, body)?;
            lowering.functions[id] = Some(function);
        }
    }
    let Some(&Global::Function { id: main, .. }) = lowering.globals.get(&("main", false)) else {
        let name = sources.get(SourceId::new(0)).map_or("the program", |source| source.name());
        return Err(Error::new(ErrorKind::Syntax, format!("{name} has no function `main`")));
    };
    let Lowering { functions, constants, tags, tapes, .. } = lowering;
    let functions = functions.into_iter().filter_map(|(_, function)| function).collect();
    Ok(Parts {
        sources,
        functions,
        constants,
        parameters,
        primitives,
        tags,
        tapes: Arc::new(tapes),
        main,
    })
}

/// The items of all sources, imported ones too, without those that an earlier source replaces.
fn gather<'a>(
    given: Vec<Source>,
    import: Import<'_>,
    arena: &'a Arena<Arc<Source>>,
    sources: &mut PrimaryMap<SourceId, Arc<Source>>,
) -> Result<Vec<Item<'a>>, Error> {
    let mut pending: std::collections::VecDeque<_> = given.into();
    let mut items = Vec::new();
    let (mut imported, mut defined) = (FxHashSet::default(), FxHashMap::default());
    while let Some(source) = pending.pop_front() {
        let source = &*arena.alloc(Arc::new(source));
        let id = sources.push(Arc::clone(source));
        for item in parse(id, source)? {
            let name = item.name;
            let error =
                |message| Error::new(ErrorKind::Syntax, message).at(name.span.in_source(source));
            if let ItemKind::Import = item.kind {
                if imported.insert(name.text) {
                    pending.push_back(import(name.text).ok_or_else(|| {
                        error(format!("there is no program `{}` to import", name.text))
                    })?);
                }
                continue;
            }
            match defined.insert((name.text, source.is_private()), id) {
                None => items.push(item),
                Some(earlier) if earlier == id => {
                    return Err(error(format!("`{}` is defined twice", name.text)));
                }
                Some(_) => {}
            }
        }
    }
    Ok(items)
}
