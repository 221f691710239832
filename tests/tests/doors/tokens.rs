//! Rust's tokens mean in the macro what their text means in a file.

use backfix::{Error, datalog};

use crate::sorted;

#[test]
fn numbers_and_punctuation_read_as_in_a_file() -> Result<(), Error> {
    datalog! {
        struct Numbers;
        .type Small <: number
        .comp Inner { .decl n(x: Small) n(-7). }
        .init inner = Inner
        .decl int(x: number) .decl bits(x: unsigned) .decl real(x: float)
        .output int, bits, real
        int(x) :- x = 1.
        int(x):-x=2.int(x-1):-inner.n(x).
        int(10.0.0.1).
        int(?x) :- ?x = 5--1, ?x!=0, ?x>=-1.
        bits(0x1Fu). bits(0b11).
        real(x) :- x = -2.5e1.
    }
    let mut numbers = Numbers::new();
    let results = numbers.run()?;
    assert_eq!(sorted(results.int()), [-8, 1, 2, 6, 0x0a00_0001]);
    assert_eq!(sorted(results.bits()), [3, 31]);
    assert!(results.real().contains(-25.0));
    Ok(())
}

#[test]
fn strings_read_as_in_rust() -> Result<(), Error> {
    datalog! {
        struct Strings;
        /// A doc comment may say "anything" /* at */ all.
        .decl text(s: symbol)
        .output text
        /** Also before
        # a rule. */
        text("\0\x41\u{e9}\t\r\n"). text(r#"\d"//"#). text("a\
            b\\").
    }
    assert_eq!(sorted(Strings::new().run()?.text()), ["\0Aé\t\r\n", r#"\d"//"#, "ab\\"]);
    Ok(())
}

#[test]
fn another_macro_can_write_the_rules() -> Result<(), Error> {
    macro_rules! program {
        ($name:ident, $instance:ident, $out:ident, $ty:ty, $sum:expr, $low:literal, $($more:tt)*) => {
            datalog! {
                struct $name;
                .type Tag = rust($ty)
                .comp Part { .decl n(x: number) }
                .init $instance = Part
                .decl $out(x: number)
                .output $out
                .query same(tag: Tag) -> (copy) :- copy = tag.
                $instance.n($sum * 2).
                $instance.n($low).
                $out(x) :- $instance.n(x).
                $($more)*
            }
        };
    }
    program!(Made, part, all, Option<u8>, 1 + 2, -4, all(x) :- x = 0.);
    let mut made = Made::new();
    let results = made.run()?;
    assert_eq!(sorted(results.all()), [-4, 0, 6]);
    assert!(results.same(&Some(1))?.contains(&Some(1)));
    Ok(())
}
