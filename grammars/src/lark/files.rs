//! Finds the file that an `%import` names.
//!
//! Invariant: a file that is read here lies in a folder that the caller allows, once links are followed.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::host::Imported;
use super::options::Options;
use super::syntax::Import;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::limits::{Limit, Limits};

/// The file for `import`, which stands in the file `importer`, or else in the grammar itself.
pub(super) fn find(
    import: &Import,
    importer: Option<&Path>,
    options: &Options,
    limits: &Limits,
) -> Fallible<Option<Imported>> {
    let name = file_name(import);
    if let Some(host) = &options.host {
        let found = host.import(importer, &name, import.is_relative);
        return Ok(found.map_err(|cause| Diagnostic::error(import.place, cause))?);
    }
    let folder = importer.map_or(options.folder.as_deref(), Path::parent);
    let folders = options
        .import_paths
        .iter()
        .map(PathBuf::as_path)
        .chain(folder.filter(|_| import.is_relative));
    let Some(path) = folders.map(|folder| folder.join(&name)).find(|path| path.is_file()) else {
        return Ok(None);
    };
    let refusal = |cause: &dyn std::fmt::Display| {
        Diagnostic::error(import.place, format!("cannot import `{}`: {cause}", path.display()))
    };
    let real = path.canonicalize().map_err(|it| refusal(&it))?;
    // Joined to `.`, an empty path is the current folder.
    let mut allowed =
        options.import_paths.iter().chain(&options.folder).map(|it| Path::new(".").join(it));
    if !allowed.any(|folder| folder.canonicalize().is_ok_and(|it| real.starts_with(it))) {
        return Err(refusal(&"it links to a place outside the allowed folders").into());
    }
    let (mut bytes, most) = (Vec::new(), (limits.grammar_size as u64).saturating_add(1));
    fs::File::open(real)
        .and_then(|file| file.take(most).read_to_end(&mut bytes))
        .map_err(|it| refusal(&it))?;
    limits
        .check(Limit::GrammarSize, bytes.len())
        .map_err(|it| Diagnostic::exceeded(import.place, it))?;
    let text = String::from_utf8(bytes).map_err(|_| refusal(&"it is not UTF-8"))?;
    Ok(Some(Imported { path, text }))
}

fn file_name(import: &Import) -> PathBuf {
    import.path.iter().map(|part| &**part).collect::<PathBuf>().with_extension("lark")
}

/// The error for an import that has no file.
pub(super) fn missing(import: &Import) -> Diagnostic {
    let name = file_name(import);
    let error =
        Diagnostic::error(import.place, format!("no allowed folder has `{}`", name.display()));
    let error = error.with_note("`--import-path` or `lark::Options::import_path` allows a folder");
    match &import.path[..] {
        [only] if ["python", "lark"].contains(&&**only) => {
            error.with_note("of Lark's own grammars, only `common` and `unicode` are built in")
        }
        _ => error,
    }
}
