(* Binary trees of depth n: a stretch tree, a long-lived one and many short-lived ones. *)

type tree = Leaf | Node of int * tree * tree

(* Each node has its own item, so no two subtrees are equal. *)
let rec make item depth =
  if depth = 0 then Node (item, Leaf, Leaf)
  else
    let left = make (item * 2) (depth - 1) in
    Node (item, left, make ((item * 2) + 1) (depth - 1))

let rec check = function
  | Leaf -> 0
  | Node (item, left, right) -> let a = check left in item + a + check right

let mix total x = ((total * 31) + x) land 0xffffffff

let rec many i depth total =
  if i = 0 then total else many (i - 1) depth (mix total (check (make i depth)))

let rec depths depth n total =
  if depth > n then total else depths (depth + 2) n (many (16 lsl (n - depth)) depth total)

let () =
  let n = int_of_string Sys.argv.(1) in
  let total = mix 0 (check (make 1 (n + 1))) in
  let lasting = make 2 n in
  let total = depths 4 n total in
  Printf.printf "%d\n" (mix total (check lasting))
