//! Places a graph in rows, so that its edges lead down and pass between the nodes.

/// The width of a node's place, and of the lane of an edge that passes a row.
pub(super) const NODE_SPACE: usize = 170;
const LANE_SPACE: usize = 50;

pub(super) struct Layers {
    /// The middle and the row of each node, and then of the points where edges pass a row.
    pub points: Vec<(usize, usize)>,
    /// For each edge its points from top to bottom, whichever way it leads.
    pub routes: Vec<Vec<usize>>,
    pub width: usize,
    pub rows: usize,
}

pub(super) fn arrange(nodes: usize, edges: &[(usize, usize)]) -> Layers {
    let mut rows = rows(nodes, edges);
    let mut routes = Vec::new();
    for &(from, to) in edges {
        let (top, bottom) = if rows[from] <= rows[to] {
            (from, to)
        } else {
            (to, from)
        };
        let mut route = vec![top];
        for row in rows[top] + 1..rows[bottom] {
            route.push(rows.len());
            rows.push(row);
        }
        route.push(bottom);
        routes.push(route);
    }
    let mut above = vec![Vec::new(); rows.len()];
    for step in routes
        .iter()
        .flat_map(|it| it.windows(2))
        .filter(|it| it[0] != it[1])
    {
        above[step[1]].push(step[0]);
    }
    let space = |point: &usize| {
        if *point < nodes {
            NODE_SPACE
        } else {
            LANE_SPACE
        }
    };
    let mut members = vec![Vec::new(); rows.iter().max().map_or(0, |last| last + 1)];
    rows.iter()
        .zip(0..)
        .for_each(|(row, point)| members[*row].push(point));
    let extent = |row: &Vec<usize>| row.iter().map(space).sum::<usize>();
    let width = members.iter().map(extent).max().unwrap_or(0);
    let mut points: Vec<_> = rows.iter().map(|row| (0, *row)).collect();
    for row in &mut members {
        // Standing under those that lead to it avoids most crossings.
        row.sort_by_key(|point| {
            let sum: usize = above[*point].iter().map(|it| points[*it].0).sum();
            sum.checked_div(above[*point].len()).unwrap_or(usize::MAX)
        });
        let mut left = (width - extent(row)) / 2;
        for point in row.iter() {
            points[*point].0 = left + space(point) / 2;
            left += space(point);
        }
    }
    Layers {
        points,
        routes,
        width,
        rows: members.len(),
    }
}

/// Only an edge that closes a cycle leads up.
fn rows(nodes: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let (mut is_seen, mut finished) = (vec![false; nodes], Vec::new());
    (0..nodes).for_each(|node| visit(node, edges, &mut is_seen, &mut finished));
    let mut rows: Vec<Option<usize>> = vec![None; nodes];
    for node in finished.into_iter().rev() {
        let neighbours = edges.iter().filter(|it| it.0 == node || it.1 == node);
        let lowest = neighbours.filter_map(|it| rows[it.0].or(rows[it.1])).max();
        rows[node] = Some(lowest.map_or(0, |row| row + 1));
    }
    rows.into_iter().flatten().collect()
}

fn visit(node: usize, edges: &[(usize, usize)], is_seen: &mut [bool], finished: &mut Vec<usize>) {
    if !std::mem::replace(&mut is_seen[node], true) {
        for (_, next) in edges.iter().filter(|it| it.0 == node) {
            visit(*next, edges, is_seen, finished);
        }
        finished.push(node);
    }
}
