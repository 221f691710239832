backfix::datalog! {
    pub struct Rules;
    .decl edge(from: number to: number)
    .decl path(from: number, to: number)
    path(x, y) :- edge(x, y),, x != y.
}

fn main() {}
