backfix::datalog! {
    .decl edge(from: number, to: number)
}

fn main() {}
