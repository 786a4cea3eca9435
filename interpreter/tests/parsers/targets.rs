//! The bundled grammars compile for a processor that need not be this one.

use lrmix_grammars::library;
use lrmix_interpreter::Output;
use lrmix_jit::{Listing, Target};
use lrmix_specializer::residual::Residual;
use lrmix_specializer::transform::{Plan, improve};
use lrmix_specializer::{Options, Specializer};

use crate::support::{Setup, scanner};

fn compilable() -> Plan<'static> {
    Plan { checkpoints: true, ..Plan::default() }
}

fn assembly(name: &str, residual: &Residual) -> String {
    let target = Target::named("aarch64-unknown-linux-gnu").unwrap();
    let listing = target.listing(residual, Listing::Assembly, |label| label.to_string());
    let listing = listing.unwrap_or_else(|error| panic!("{name}: {error}"));
    assert!(listing.contains("bytes of aarch64 code") && listing.contains(" ret"), "{name}");
    let named = |label| listing.matches(&format!("  ; {label}\n")).count() == 1;
    assert!(residual.functions.keys().all(named), "{name}");
    listing
}

#[test]
fn parsers_compile_for_aarch64() {
    for bundled in library::ALL {
        let mut setup = Setup::new(bundled.text, None);
        setup.output = if bundled.name == "calc" { Output::Value } else { Output::Tree };
        assembly(bundled.name, &setup.make(&compilable()).residual);
    }
}

#[test]
fn scanners_compile_for_aarch64_with_vector_loops() {
    for bundled in library::ALL {
        let mut specializer =
            Specializer::new(scanner(bundled.text), &[], Options::default()).unwrap();
        let listing = assembly(bundled.name, &improve(&mut specializer, &compilable()).unwrap());
        assert!(listing.contains(".16b"), "{} has no vector instruction", bundled.name);
    }
}

#[test]
fn an_unknown_processor_is_an_error() {
    let error = Target::named("vax-dec-vms").unwrap_err();
    assert!(error.to_string().starts_with("there is no compiler for vax-dec-vms"));
}
