//! Records, algebraic data types, Rust types and Rust functions.

use backfix::{Error, datalog};

use crate::sorted;

#[test]
fn records_and_data_types_are_structs_and_enums() -> Result<(), Error> {
    datalog! {
        struct Shapes;
        .type List = [head: symbol, tail: List]
        .type Tree = Leaf {} | Node { left: Tree, size: float, labels: List }
        .decl tree, subtree(tree: Tree)
        .input tree
        .output subtree
        subtree(t) :- tree(t); subtree($Node(t, _, _)).
        .query prepend(head: symbol, tail: List) -> (list: List) :- list = [head, tail].
    }
    let list = |head: &str, tail: Option<ShapesList>| {
        Some(ShapesList { head: head.into(), tail: tail.map(Box::new) })
    };
    let node = |left| ShapesTree::Node { left: Box::new(left), size: 0.5, labels: list("x", None) };
    let mut shapes = Shapes::new();
    shapes.insert_tree(node(node(ShapesTree::Leaf)));
    let results = shapes.run()?;
    assert_eq!(results.subtree().len(), 3);
    assert!(results.subtree().iter().any(|tree| tree == node(ShapesTree::Leaf)));
    assert!(!results.subtree().contains(node(node(node(ShapesTree::Leaf)))));
    let longer: Vec<_> = results.prepend("a", list("b", None))?.iter().collect();
    assert_eq!(longer, [list("a", list("b", None))]);
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Square(i8, i8);

fn neighbours(&Square(x, y): &Square) -> [Square; 2] {
    [Square(x + 1, y), Square(x, y + 1)]
}

fn on_board(square: &Square) -> bool {
    square.0 < 2 && square.1 < 2
}

fn name(square: &Square) -> String {
    format!("{}/{}", square.0, square.1)
}

#[test]
fn rules_call_rust_to_compute_filter_and_generate() -> Result<(), Error> {
    datalog! {
        struct Board;
        .type Square = rust(Square)
        .functor neighbours(from: Square): many Square
        .functor fits(square: Square): bool = rust(self::on_board)
        .functor name(square: Square): symbol
        .functor words(text: symbol): many symbol = rust(str::split_whitespace)
        .functor never_written(x: number): number

        .decl start, reached(square: Square)
        .decl later(name: symbol)
        .input start
        .output reached, later
        reached(s) :- start(s).
        reached(next) :- reached(s), next = @neighbours(s), @fits(next).
        later(@name(s)) :- reached(s), start(first), first < s.
        .query split(text: symbol) -> (word) :- word = @words(text).
    }
    let mut board = Board::new();
    board.insert_start(&Square(0, 0));
    let results = board.run()?;
    assert!(results.reached().contains(&Square(1, 1)));
    assert_eq!(sorted(results.later()), ["0/1", "1/0", "1/1"]);
    assert_eq!(sorted(&results.split("to be or  to")?), ["be", "or", "to"]);
    Ok(())
}

#[test]
fn functions_take_and_give_composite_values() -> Result<(), Error> {
    fn swap(pair: Option<&PairsPair>) -> Option<PairsPair> {
        pair.map(|pair| PairsPair { left: pair.right.clone(), right: pair.left.clone() })
    }
    datalog! {
        struct Pairs;
        .type Bytes = rust(Vec<u8>)
        .type Pair = [left: Bytes, right: Bytes]
        .functor swap(pair: Pair): Pair
        .query second(a: Bytes, b: Bytes) -> (first: Bytes) :- [first, _] = @swap([a, b]).
    }
    assert_eq!(sorted(&Pairs::new().run()?.second(&vec![1], &vec![2, 3])?), [&[2, 3]]);
    Ok(())
}
