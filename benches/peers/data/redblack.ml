(* Okasaki's persistent red-black map: n insertions, n lookups and a fold. *)

type colour = Red | Black
type tree = Leaf | Node of colour * tree * int * int * tree

(* A black node whose left child may be red with a red child. *)
let balance_left left zk zv d =
  match left with
  | Node (Red, Node (Red, a, xk, xv, b), yk, yv, c)
  | Node (Red, a, xk, xv, Node (Red, b, yk, yv, c)) ->
      Node (Red, Node (Black, a, xk, xv, b), yk, yv, Node (Black, c, zk, zv, d))
  | _ -> Node (Black, left, zk, zv, d)

let balance_right a xk xv right =
  match right with
  | Node (Red, Node (Red, b, yk, yv, c), zk, zv, d)
  | Node (Red, b, yk, yv, Node (Red, c, zk, zv, d)) ->
      Node (Red, Node (Black, a, xk, xv, b), yk, yv, Node (Black, c, zk, zv, d))
  | _ -> Node (Black, a, xk, xv, right)

let rec descend (key : int) value = function
  | Leaf -> Node (Red, Leaf, key, value, Leaf)
  | Node (colour, l, k, v, r) ->
      if key < k then
        let l = descend key value l in
        match colour with Red -> Node (Red, l, k, v, r) | Black -> balance_left l k v r
      else if key > k then
        let r = descend key value r in
        match colour with Red -> Node (Red, l, k, v, r) | Black -> balance_right l k v r
      else Node (colour, l, key, value, r)

let insert key value tree =
  match descend key value tree with
  | Node (_, l, k, v, r) -> Node (Black, l, k, v, r)
  | Leaf -> assert false

let rec find (key : int) = function
  | Leaf -> None
  | Node (_, l, k, v, r) -> if key < k then find key l else if key > k then find key r else Some v

let rec fold f total = function
  | Leaf -> total
  | Node (_, l, k, v, r) -> fold f (f (fold f total l) k v) r

let next seed = ((seed * 1664525) + 1013904223) land 0xffffffff
let mix total x = ((total * 31) + x) land 0xffffffff

let () =
  let n = int_of_string Sys.argv.(1) in
  let pick seed = (seed lsr 8) mod (n * 2) in
  let rec build i seed tree =
    if i = 0 then tree else let s = next seed in build (i - 1) s (insert (pick s) i tree)
  in
  let rec search i seed tree total =
    if i = 0 then total
    else
      let s = next seed in
      search (i - 1) s tree (match find (pick s) tree with None -> total | Some v -> mix total v)
  in
  let tree = build n 1 Leaf in
  Printf.printf "%d\n" (fold (fun total k v -> mix total (k + v)) (search n 2 tree 0) tree)
