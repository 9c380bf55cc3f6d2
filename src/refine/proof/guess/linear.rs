//! Finds the linear equations with small factors that some columns of numbers satisfy.
//!
//! It eliminates modulo a prime, and then takes each factor for the nearest small fraction.

const PRIME: i128 = (1 << 61) - 1;

/// The largest factor in an equation, and the largest denominator that is tried.
const LARGEST: i128 = 1 << 24;
const DENOMINATORS: i128 = 64;

/// `scale * column = sum of factor * earlier column`.
pub struct Equation {
    pub column: usize,
    pub scale: i64,
    pub factors: Vec<(usize, i64)>,
}

fn inverse(number: i128) -> i128 {
    let mut result = 1;
    for bit in (0..61).rev() {
        result = result * result % PRIME;
        if (PRIME - 2) >> bit & 1 == 1 {
            result = result * number % PRIME;
        }
    }
    result
}

fn small(number: i128) -> Option<i64> {
    let signed = if number > PRIME / 2 {
        number - PRIME
    } else {
        number
    };
    (signed.abs() <= LARGEST).then_some(signed as i64)
}

/// One equation for each column that follows from the earlier ones.
pub fn equations(rows: &[Vec<i64>]) -> Vec<Equation> {
    let reduced = |row: &Vec<i64>| {
        row.iter()
            .map(|&own| i128::from(own).rem_euclid(PRIME))
            .collect()
    };
    let mut rows: Vec<Vec<i128>> = rows.iter().map(reduced).collect();
    let mut pivots: Vec<usize> = Vec::new();
    let mut found: Vec<Equation> = Vec::new();
    for column in 0..rows.first().map_or(0, Vec::len) {
        let rank = pivots.len();
        let Some(row) = (rank..rows.len()).find(|&row| rows[row][column] != 0) else {
            // With no row to spare, any column would seem to follow.
            found.extend(
                (rank + 2 <= rows.len())
                    .then(|| equation(&rows, &pivots, column))
                    .flatten(),
            );
            continue;
        };
        rows.swap(rank, row);
        let scale = inverse(rows[rank][column]);
        let pivot: Vec<i128> = rows[rank].iter().map(|own| own * scale % PRIME).collect();
        for row in &mut rows {
            let factor = row[column];
            for (cell, own) in row.iter_mut().zip(&pivot) {
                *cell = (*cell - factor * own).rem_euclid(PRIME);
            }
        }
        rows[rank] = pivot;
        pivots.push(column);
    }
    found
}

fn equation(rows: &[Vec<i128>], pivots: &[usize], column: usize) -> Option<Equation> {
    (1..=DENOMINATORS).find_map(|scale| {
        let factor = |(row, &pivot): (&Vec<i128>, &usize)| {
            Some((pivot, small(row[column] * scale % PRIME)?))
        };
        let mut factors: Vec<(usize, i64)> =
            rows.iter().zip(pivots).map(factor).collect::<Option<_>>()?;
        factors.retain(|own| own.1 != 0);
        Some(Equation {
            column,
            scale: scale as i64,
            factors,
        })
    })
}
