//! The strongly connected components of a graph.

use crate::Error;
use crate::storage::{Arena, Id};

/// Calls `visit` on each strongly connected component, after all those that it has edges to.
pub(super) fn for_each_component(
    edges: &Arena,
    mut visit: impl FnMut(&[Id]) -> Result<(), Error>,
) -> Result<(), Error> {
    const UNSEEN: Id = 0;
    const VISITED: Id = Id::MAX;
    // Tarjan's algorithm. `lowest` is one more than the least position in `open` that a node
    // reaches. `waiting` has the targets still to be tried, for all nodes on the path.
    let mut lowest = vec![UNSEEN; edges.slots()];
    let (mut open, mut waiting, mut path) = (Vec::new(), Vec::new(), Vec::<Frame>::new());
    for root in 0..edges.slots() {
        let mut entering = (lowest[root] == UNSEEN).then_some(root as Id);
        loop {
            if let Some(node) = entering.take() {
                open.push(node);
                lowest[node as usize] = open.len() as Id;
                path.push(Frame { node, position: open.len() as Id, floor: waiting.len() });
                edges.get(node as usize).for_each(|target| {
                    if lowest[target as usize] != VISITED {
                        waiting.push(target);
                    }
                });
            }
            let Some(&Frame { node, position, floor }) = path.last() else { break };
            match waiting[floor..].last() {
                Some(&target) if lowest[target as usize] == UNSEEN => entering = Some(target),
                Some(&target) => {
                    lowest[node as usize] = lowest[node as usize].min(lowest[target as usize]);
                    waiting.pop();
                }
                None => {
                    path.pop();
                    if lowest[node as usize] == position {
                        let members = &open[position as usize - 1..];
                        members.iter().for_each(|&member| lowest[member as usize] = VISITED);
                        visit(members)?;
                        open.truncate(position as usize - 1);
                    }
                }
            }
        }
    }
    Ok(())
}

/// A node on the path of the depth-first search.
#[derive(Clone, Copy)]
struct Frame {
    node: Id,
    /// One more than its position among the open nodes.
    position: Id,
    /// Where its targets start among the waiting ones.
    floor: usize,
}
