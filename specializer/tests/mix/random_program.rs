//! Random programs that use every dynamic construct, and always end.
//!
//! `main` takes two integers. The tests of `lrmix-jit` include this file too.

use fastrand::Rng;

const FUNCTIONS: usize = 4;

const PRELUDE: &str = "
input text: u8 else 256;
tape bytes: u8;
tape halves: u16;
tape words: i64;
tape stack: u32;
cell total;
cell calls;

fn main(a, b) {
    bytes += 4;
    halves += 4;
    words += 4;
    stack[0] = collapse fn(static s, a) { halt(s, a, total) } over [0, 1, 2];
    f0(0, a, b)
}

fn pop(static s, a) {
    let continuation = stack[0];
    continuation(s, a)
}

memo fn triangle(dynamic n) { if n <= 0 { total } else { n + triangle(n - 1) } }

memo fn blanks() { if text[0] == ' ' { text += 1; blanks() } else { tell(text) } }

memo fn word(dynamic from) {
    trick _ = text[0] in [range('a', 'h')] { text += 1; word(from) } else {
        if from >= tell(text) { -1 } else {
            find(text, from, [[['a'], 1, false], [['A', 'b'], 2, true], [['a', 'a', 'c'], 3, false]], 9)
        }
    }
}
";

const OPERATORS: [&str; 14] =
    ["+", "-", "*", "&", "|", "^", "<<", ">>", "==", "!=", "<", "<=", ">", ">="];
const CONSTANTS: [i64; 12] = [0, 1, 2, 3, -1, 63, 64, 97, 255, 256, i64::MAX, -i64::MAX];

struct Writer {
    rng: Rng,
    variables: Vec<String>,
}

pub fn random_program(rng: &mut Rng) -> String {
    let mut writer = Writer { rng: rng.fork(), variables: Vec::new() };
    let functions = (0..FUNCTIONS).map(|index| {
        writer.variables = ["s", "a", "b"].map(String::from).into();
        format!(
            "memo fn f{index}(static s, dynamic a, dynamic b) {{
                calls += 1;
                if calls > 60 {{ halt(a, b, total) }}
                {}\n}}\n",
            writer.body(2)
        )
    });
    format!("{PRELUDE}{}", functions.collect::<String>())
}

/// Arguments and an input for it.
pub fn random_input(rng: &mut Rng) -> ([i64; 2], Vec<u8>) {
    let arguments = [rng.i64(-3..4), rng.i64(..)];
    (arguments, (0..rng.usize(..40)).map(|_| *rng.choice(b"aabcdefgh  \0\xFF").unwrap()).collect())
}

impl Writer {
    fn tape(&mut self) -> &'static str {
        self.rng.choice(["bytes", "halves", "words"]).unwrap()
    }

    fn cell(&mut self) -> String {
        format!("{}[{}]", self.tape(), self.rng.i8(-2..3))
    }

    fn expression(&mut self, depth: u32) -> String {
        let choice = self.rng.u8(..if depth == 0 { 8 } else { 16 });
        match choice {
            0..=2 => self.rng.choice(&self.variables).unwrap().clone(),
            3 => format!("({})", self.rng.choice(CONSTANTS).unwrap()),
            4 => self.cell(),
            5 => format!("text[{}]", self.rng.i8(-1..3)),
            6 => format!("tell({})", self.tape()),
            7 => "total".into(),
            _ => {
                let (a, b) = (self.expression(depth - 1), self.expression(depth - 1));
                match choice {
                    8 => format!("({a} {} ({b} | 1))", self.rng.choice(['/', '%']).unwrap()),
                    9 => format!("multiply_high({a}, {b})"),
                    10 => format!("load({}, ({a} ^ {b}) & 15)", self.tape()),
                    _ => format!("({a} {} {b})", self.rng.choice(OPERATORS).unwrap()),
                }
            }
        }
    }

    fn statement(&mut self) -> String {
        let (value, tape) = (self.expression(2), self.tape());
        let mut bind = |value: String| {
            self.variables.push(format!("x{}", self.variables.len()));
            format!("let x{} = {value};", self.variables.len() - 1)
        };
        match self.rng.u8(..17) {
            0 | 1 => bind(value),
            2 => bind(format!("triangle({value} & 3)")),
            3 => bind("blanks()".into()),
            4..=6 => format!("{} = {value};", self.cell()),
            7 => format!("{tape} += {};", self.rng.u8(1..4)),
            8 => format!("if tell({tape}) > 5 {{ {tape} -= 2; }}"),
            9 => format!("total += {value};"),
            10 => format!("yield({value});"),
            11 => format!("store({tape}, {} & 15, {value});", self.expression(1)),
            12 => format!("seek({tape}, 4 + ({value} & 7));"),
            13 => bind("word(tell(text))".into()),
            // Enough of these in a row make the branches join.
            14 | 15 => {
                let tests = (0..self.rng.u8(1..6))
                    .map(|bit| format!("if ({value}) >> {bit} & 1 {{ total += {bit}; }}"));
                tests.collect()
            }
            _ => "text += 1;".into(),
        }
    }

    fn call(&mut self, a: &str, b: &str) -> String {
        format!("f{}((s + {}) % 3, {a}, {b})", self.rng.usize(..FUNCTIONS), self.rng.u8(..2))
    }

    fn body(&mut self, depth: u32) -> String {
        let outer = self.variables.len();
        let statements: Vec<_> = (0..self.rng.u8(..4)).map(|_| self.statement()).collect();
        let (a, b) = (self.expression(1), self.expression(1));
        let tail = match self.rng.u8(if depth == 0 { 0..6 } else { 4..14 }) {
            0..=2 => self.call(&a, &b),
            3 => format!("pop(s, {a})"),
            4 | 5 => format!(
                "stack += 1;
                stack[0] = collapse fn(static s, a) {{ stack -= 1; {} }} over [0, 1, 2];
                {}",
                self.call("a", "total"),
                self.call(&a, &b)
            ),
            6 | 7 => {
                format!("if {a} {{ {} }} else {{ {} }}", self.body(depth - 1), self.body(depth - 1))
            }
            8 => format!("memo {{ {} }}", self.body(depth - 1)),
            9 => format!(
                "trick c = text[0] in range('a', 'h') {{ text += 1; {} = c * c; {} }} else {{ {} }}",
                self.cell(),
                self.call(&a, &b),
                self.body(depth - 1)
            ),
            // The arms differ only in what they write, and the other parameters are dead in them.
            12 | 13 => format!(
                "memo {{ trick c = {} in range(-2, 6) {{ {} = c * c + s; {} }} else {{ {} }} }}",
                self.rng.choice(["a", "b"]).unwrap(),
                self.cell(),
                self.call("1", "2"),
                self.body(depth - 1)
            ),
            _ => format!(
                "trick [_, s] = {a} & 255 in [['a', 0], [range(1, 'c'), 1], [255, 2]] {{ {} }} else {{ {} }}",
                self.body(depth - 1),
                self.body(depth - 1)
            ),
        };
        self.variables.truncate(outer);
        format!("{}\n{tail}", statements.join("\n"))
    }
}
