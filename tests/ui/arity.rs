backfix::datalog! {
    pub struct Rules;
    .decl edge(from: number, to: number)
    edge(1, 2, 3).
}

fn main() {}
