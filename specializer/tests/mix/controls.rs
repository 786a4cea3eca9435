//! The trick, collapse and memo points, as they show in the residual program.

use lrmix_specializer::residual::{End, Label, Step};
use lrmix_specializer::{IntSet, Options};

use crate::observe::{link, specializer};
use crate::support::{blocks, copies, improved, interpret, specialised, steps, switches};

#[test]
fn static_work_leaves_nothing() {
    let program = "
        fn main(x) { let Pair(f, y) = Pair(fn(a) { a + len(\"abc\") }, x); f(4) * y }";
    insta::assert_snapshot!(specialised(program).listing(&()), @r"
    fn main(v0) {
        let v1 = 7 * v0;
        halt(v1)
    }
    ");
}

#[test]
fn the_trick_makes_its_value_static_in_the_caller_too() {
    let program = "
        fn main(x) { static [10, 20, 30][index(x)] }
        fn index(x) { trick i = x in [1, 2] { i } else { 0 } }";
    insta::assert_snapshot!(specialised(program).listing(&()), @r"
    fn main(v0) {
        match v0 {
            1 => halt(20),
            2 => halt(30),
            _ => halt(10),
        }
    }
    ");
}

#[test]
fn arms_that_reject_merge_into_the_default() {
    let program = "
        fn main(x) { trick n = x in range(0, 99) { if n % 40 == 1 { n } else { -1 } } else { -1 } }";
    insta::assert_snapshot!(specialised(program).listing(&()), @r"
    fn main(v0) {
        match v0 {
            1 => halt(1),
            41 => halt(41),
            81 => halt(81),
            _ => halt(-1),
        }
    }
    ");
}

#[test]
fn a_trick_without_else_drops_its_last_test() {
    let tested = |rest: &str| {
        let residual = specialised(&format!("fn main(x) {{ trick n = x in {rest} }}"));
        let cases = switches(&residual).flat_map(|switch| &switch.cases);
        IntSet::from_ranges(cases.map(|case| (case.low, case.high))).iter().collect::<Vec<_>>()
    };
    assert_eq!(tested("[3, 5, 8] { n * n } else { 0 }"), [3, 5, 8]);
    assert_eq!(tested("[3, 5, 8] { n * n }"), [3, 5]);
    assert_eq!(tested("[3] { n * n }"), []);
}

#[test]
fn a_test_that_an_earlier_one_decides_is_dropped() {
    let residual = specialised(
        "input text: u8;
         fn main() { if text[0] < 10 { if text[0] < 20 { 1 } else { error(\"dead\") } } else if text[0] > 255 { error(\"dead\") } }",
    );
    assert_eq!(switches(&residual).count(), 1);
    assert_eq!(steps(&residual).count(), 1);
}

#[test]
fn a_memo_point_has_a_function_for_each_static_value() {
    let program = "
        input text: u8;
        fn main() { digits(0) }
        memo fn digits(static rest) {
            trick digit = text[0] in range('0', '9') {
                text += 1;
                digits((10 * rest + digit - '0') % 7)
            } else { rest }
        }";
    let residual = specialised(program);
    let rest = |&label| residual.point(label)?.argument("rest")?.as_int();
    let mut rests: Vec<_> = residual.functions.keys().filter_map(rest).collect();
    rests.sort_unstable();
    assert_eq!(rests, [0, 1, 2, 3, 4, 5, 6]);
    assert_eq!(interpret(&residual, &[], b"123456789"), [123_456_789 % 7]);
}

#[test]
fn a_key_holds_only_live_values_and_compares_them_by_structure() {
    let program = |body| {
        specialised(&format!(
            "fn main(x) {{ trick n = x in range(0, 5) {{ target([n % 2], n) }} }}
             memo fn target(list, other) {{ {body} }}"
        ))
    };
    assert_eq!(copies(&program("list[0]"), "target"), 2);
    assert_eq!(copies(&program("list[0] + other"), "target"), 6);
}

#[test]
fn a_memo_block_shares_the_code_after_a_test() {
    let residual = specialised(
        "fn main(x) { trick n = x in range(0, 5) { yield(n); let odd = n % 2; memo { x * 3 + odd } } }",
    );
    assert_eq!(copies(&residual, "main.memo"), 2);
}

#[test]
fn the_dynamic_parts_of_data_become_parameters() {
    let residual = specialised(
        "fn main(x, y) { use(Tagged(7, [x, y])) }
         memo fn use(value) { let Tagged(n, [a, b]) = value; n * a - b }",
    );
    insta::assert_snapshot!(residual.listing(&()), @r"
    fn main(v0, v1) {
        use(v0, v1)
    }

    // value = Tagged(7, [?, ?])
    fn use(v0, v1) {
        let v2 = 7 * v0;
        let v3 = v2 - v1;
        halt(v3)
    }
    ");
}

#[test]
fn functions_are_only_made_on_demand() {
    let linked = link("fn main() { count(0) } memo fn count(static n) { yield(n); count(n + 1) }");
    let mut specializer = specializer(&linked, &[], Options::default());
    let mut label = Label::MAIN;
    for made in 0..5 {
        assert_eq!(specializer.specialized(), made);
        label = specializer.function(label).unwrap().targets().next().unwrap();
    }
}

const BRACKETS: &str = "
    input text: u8;
    tape stack: u32;
    fn main() { stack[0] = collapse fn(static closer) { closer == 0 } OVER; next() }
    memo fn next() {
        text += 1;
        trick [_, wanted] = text[-1] in [['(', ')'], ['[', ']']] {
            stack += 1;
            stack[0] = collapse fn(static closer) {
                if closer == wanted { stack -= 1; next() } else { 0 }
            } OVER;
            next()
        } else {
            trick closer = text[-1] in [0, ')', ']'] { stack[0](closer) } else { 0 }
        }
    }";

#[test]
fn collapse_keeps_a_stack_finite_and_still_specialises_it() {
    let residual = specialised(&BRACKETS.replace("OVER", ""));
    assert_eq!((copies(&residual, "main.fn"), copies(&residual, "next.fn")), (3, 2 * 3));
    assert!(!steps(&residual).any(|step| matches!(step, Step::Compute { .. })));
    let deep = ["([".repeat(50_000), "])".repeat(50_000)].concat();
    for (text, verdict) in [("", 1), ("([])[]", 1), ("([)]", 0), ("(", 0), (")", 0), (&deep, 1)] {
        assert_eq!(interpret(&residual, &[], text.as_bytes()), [verdict]);
    }
}

#[test]
fn over_bounds_the_calls_that_a_continuation_is_specialised_to() {
    let residual = specialised(&BRACKETS.replacen("OVER", "over [0]", 1).replace("OVER", ""));
    assert_eq!((copies(&residual, "main.fn"), copies(&residual, "next.fn")), (1, 2 * 3));
}

#[test]
fn a_pop_after_a_push_folds_away() {
    let program = "
        tape stack: u32;
        fn main(x) {
            stack[0] = collapse fn(x) { x + 1 };
            stack += 1;
            stack -= 1;
            stack[0](x)
        }";
    let has_dispatch = |known_cells| {
        let mut options = Options::default();
        options.known_cells = known_cells;
        let residual = improved(program, options);
        assert_eq!(interpret(&residual, &[1], b""), [2]);
        assert!(!steps(&residual).any(|step| matches!(step, Step::Move { .. })));
        blocks(&residual).any(|block| matches!(block.end, End::Resume { .. } | End::Switch(_)))
    };
    assert_eq!((has_dispatch(true), has_dispatch(false)), (false, true));
}
