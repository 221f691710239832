//! From the syntax of `std::regex` to one that both engines read alike.
//!
//! The dialects agree on groups and repetition, and differ in what is a literal. So classes are
//! spelled out as ranges, and all punctuation that stands for itself becomes a hexadecimal escape.

use std::str::Chars;

use crate::Error;
use crate::class::Class;
use crate::escape::{Escape, eat, is_rust_escape, push_literal};
use crate::literals::Collector;
use crate::ways::Ways;

/// A pattern, and what decides the engine for it.
pub(crate) struct Translation {
    pub text: String,
    pub ways: Ways,
    pub literals: Collector,
    /// Whether it has look-around or a back-reference.
    pub needs_backtracking: bool,
    /// Whether it has an escape that [Rust reads otherwise](is_rust_escape).
    pub has_rust_escape: bool,
}

/// Translates `pattern`, if Soufflé can run it. Look-behind is taken too.
pub(crate) fn translate(pattern: &str) -> Result<Translation, Error> {
    let mut translator = Translator {
        rest: pattern.chars(),
        out: Translation {
            text: String::new(),
            ways: Ways::ONE,
            literals: Collector::default(),
            needs_backtracking: false,
            has_rust_escape: false,
        },
        open: Vec::new(),
        captures: 0,
    };
    translator.out.ways = translator.alternatives()?;
    match translator.rest.next() {
        None => Ok(translator.out),
        Some(_) => Err(Error::new("a `)` closes nothing")),
    }
}

/// How deeply groups may nest, which bounds the stack here and in the engines.
const DEEPEST: usize = 100;

struct Translator<'a> {
    rest: Chars<'a>,
    out: Translation,
    /// For each group that is open, its number if it captures.
    open: Vec<Option<u32>>,
    /// How many groups that capture have been opened.
    captures: u32,
}

impl Translator<'_> {
    /// Translates up to a `)` or the end.
    fn alternatives(&mut self) -> Result<Ways, Error> {
        let mut earlier = Ways::NONE;
        let mut current = Ways::ONE;
        while !self.rest.as_str().is_empty() && !self.rest.as_str().starts_with(')') {
            if self.copy("|") {
                if self.open.is_empty() {
                    self.out.literals.alternative();
                }
                earlier = earlier.or(current);
                current = Ways::ONE;
            } else {
                current = current.then(self.term()?);
            }
        }
        Ok(earlier.or(current))
    }

    /// Translates an assertion, or an atom with its quantifiers.
    fn term(&mut self) -> Result<Ways, Error> {
        if ["^", "$", r"\b", r"\B"].into_iter().any(|assertion| self.copy(assertion)) {
            return Ok(Ways::ONE);
        }
        if ["(?=", "(?!", "(?<=", "(?<!"].into_iter().any(|look_around| self.copy(look_around)) {
            self.out.needs_backtracking = true;
            return self.rest_of_group(None);
        }
        let start = self.out.text.len();
        let Atom { mut ways, character } = self.atom()?;
        let mut count = 0;
        while let Some(Quantifier { least, most }) = Quantifier::take(&mut self.rest)? {
            // As in `a**`, which ECMAScript itself refuses.
            if count > 0 {
                self.check_depth(count)?;
                self.out.text.insert_str(start, "(?:");
                self.out.text.push(')');
            }
            count += 1;
            ways = ways.repeated(least, most);
            let most = most.map_or(String::new(), |most| most.to_string());
            self.out.text.push_str(&format!("{{{least},{most}}}"));
            self.copy("?");
        }
        if self.open.is_empty() {
            match character.filter(|_| count == 0) {
                Some(character) => self.out.literals.character(character),
                None => self.out.literals.gap(),
            }
        }
        Ok(ways)
    }

    fn atom(&mut self) -> Result<Atom, Error> {
        let other = |ways| Atom { ways, character: None };
        if self.copy("(?:") {
            return self.rest_of_group(None).map(other);
        } else if self.rest.as_str().starts_with("(?") {
            return Err(Error::new("`(?` starts no kind of group that it can have"));
        } else if self.copy("(") {
            self.captures += 1;
            return self.rest_of_group(Some(self.captures)).map(other);
        }
        let atom = match self.rest.next().expect("the caller has seen a character") {
            sign @ ('*' | '+' | '?' | '{') => {
                return Err(Error::new(format!("a `{sign}` has nothing to repeat")));
            }
            '.' => Escape::Class(Class::within_line()),
            '[' => Escape::Class(Class::take(&mut self.rest)?),
            '\\' if matches!(self.rest.clone().next(), Some('1'..='9')) => {
                return self.back_reference().map(other);
            }
            '\\' => {
                self.out.has_rust_escape |= is_rust_escape(self.rest.as_str());
                Escape::take(&mut self.rest)?
            }
            character => Escape::Character(character),
        };
        match atom {
            Escape::Character(character) => {
                push_literal(character, &mut self.out.text);
                Ok(Atom { ways: Ways::ONE, character: Some(character) })
            }
            Escape::Class(class) => {
                self.out.has_rust_escape |= class.has_rust_escape;
                class.push_to(&mut self.out.text);
                Ok(other(Ways::ONE))
            }
        }
    }

    fn rest_of_group(&mut self, capture: Option<u32>) -> Result<Ways, Error> {
        self.check_depth(1)?;
        self.open.push(capture);
        let ways = self.alternatives()?;
        self.open.pop();
        if self.copy(")") { Ok(ways) } else { Err(Error::new("a `(` is never closed")) }
    }

    fn check_depth(&self, more: usize) -> Result<(), Error> {
        if self.open.len() + more > DEEPEST {
            return Err(Error::new(format!("it nests more than {DEEPEST} deep")));
        }
        Ok(())
    }

    fn back_reference(&mut self) -> Result<Ways, Error> {
        let is_closed = |group: &u32| *group <= self.captures && !self.open.contains(&Some(*group));
        let group = number(&mut self.rest).filter(is_closed);
        let group = group.ok_or_else(|| Error::new("a back-reference has no group before it"))?;
        // A digit may follow.
        self.out.text.push_str(&format!(r"(?:\{group})"));
        self.out.needs_backtracking = true;
        Ok(Ways::ONE)
    }

    /// Passes `token` on as it is, if it is next.
    fn copy(&mut self, token: &str) -> bool {
        let is_next = eat(&mut self.rest, token);
        self.out.text.push_str(if is_next { token } else { "" });
        is_next
    }
}

/// What is known of an atom that has been translated.
struct Atom {
    ways: Ways,
    /// The one character that it matches, if it is a literal.
    character: Option<char>,
}

/// How often an atom is repeated.
struct Quantifier {
    least: u32,
    most: Option<u32>,
}

impl Quantifier {
    /// Takes one from the front of `rest`, if it is there.
    fn take(rest: &mut Chars<'_>) -> Result<Option<Self>, Error> {
        for (sign, least, most) in [("*", 0, None), ("+", 1, None), ("?", 0, Some(1))] {
            if eat(rest, sign) {
                return Ok(Some(Self { least, most }));
            }
        }
        if !eat(rest, "{") {
            return Ok(None);
        }
        let least = number(rest);
        let most = if eat(rest, ",") { number(rest) } else { least };
        match least {
            Some(least) if most.is_none_or(|most| least <= most) && eat(rest, "}") => {
                Ok(Some(Self { least, most }))
            }
            _ => Err(Error::new("a `{` must start a count, such as `{2}` or `{2,5}`")),
        }
    }
}

/// Takes the digits that `rest` starts with, if they make a number.
fn number(rest: &mut Chars<'_>) -> Option<u32> {
    let text = rest.as_str();
    let (digits, after) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    digits.parse().ok().inspect(|_| *rest = after.chars())
}
