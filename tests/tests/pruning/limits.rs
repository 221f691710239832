//! Pruning ends, and the program stays small.

use crate::{DECLARATIONS, checked, pruned};

#[test]
fn endless_chains_of_conclusions_are_cut_short() {
    let program = checked(&format!(
        "{DECLARATIONS} t(x, y) :- e(x, y). t(x, z) :- t(x, y), t(y, z).
        .constraint k: e(_, y) -> e(y, z), f(z, _); f(y, z), e(z, _).
        .constraint l: a(x) -> a(x + 1), a(x * 2). .query q() -> (x, y) :- a(x), t(x, y)."
    ));
    assert_eq!(pruned(&program).1, []);
}

#[test]
fn exponentially_many_contexts_give_linearly_many_rules() {
    let mut source = ".decl p0(x: number) .input p0\n".to_owned();
    for level in 1..100 {
        let below = level - 1;
        source += &format!(
            ".decl p{level}, a{level}, b{level}(x: number) .input a{level}, b{level}
            p{level}(x) :- p{below}(x), a{level}(x). p{level}(x) :- p{below}(x), b{level}(x).\n"
        );
        if level > 8 {
            source += &format!(".constraint k{level}: a{level}(x), b{}(x) -> false.\n", level - 8);
        }
    }
    let program = checked(&(source + ".query q(x) :- p99(x)."));
    let (after, removals) = pruned(&program);
    assert!(!removals.is_empty());
    assert!(after.rules.len() <= 2 * program.rules.len() + 200);
}
