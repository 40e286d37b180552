//! An order of the nodes of a graph that reads like a text.

use index_vec::Idx;

/// The nodes that can be reached, each after those before it on any path without a cycle, and
/// what a first edge leads to before what a second does.
pub fn reverse_postorder<Node: Idx, Next: DoubleEndedIterator<Item = Node>>(
    start: Node,
    count: usize,
    successors: impl Fn(Node) -> Next,
) -> Vec<Node> {
    let (mut order, mut seen) = (Vec::new(), vec![false; count]);
    seen[start.index()] = true;
    let mut path = vec![(start, successors(start))];
    while let Some((node, rest)) = path.last_mut() {
        match rest.next_back() {
            Some(next) if std::mem::replace(&mut seen[next.index()], true) => {}
            Some(next) => path.push((next, successors(next))),
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
