backfix::datalog! {
    pub struct Rules;
    .decl edge(from: number, to: number)
    .output edge
    edge(x, y) :- edge(x, _).
}

fn main() {}
