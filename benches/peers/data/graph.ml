(* Breadth-first search and Dijkstra on a random graph of n vertices, from some sources. *)

type edges = End | Edge of int * int * edges

let next seed = ((seed * 1664525) + 1013904223) land 0xffffffff
let mix total x = ((total * 31) + x) land 0xffffffff

(* Five edges leave each vertex. *)
let generate n =
  let graph = Array.make n End and seed = ref 1 in
  for v = 0 to n - 1 do
    for _ = 1 to 5 do
      let s = next !seed in
      seed := next s;
      graph.(v) <- Edge ((s lsr 8) mod n, (!seed lsr 24) + 1, graph.(v))
    done
  done;
  graph

(* The sum of the depths of the vertices reached. *)
let breadth_first (graph : edges array) source =
  let n = Array.length graph in
  let marks = Bytes.make n '\000' and queue = Array.make n 0 in
  let rec enqueue edges back =
    match edges with
    | End -> back
    | Edge (w, _, rest) ->
        if Bytes.unsafe_get marks w = '\000' then begin
          Bytes.unsafe_set marks w '\001';
          queue.(back) <- w;
          enqueue rest (back + 1)
        end
        else enqueue rest back
  in
  (* The vertices before [limit] are at this depth. *)
  let rec visit front back limit depth total =
    if front = back then total
    else if front = limit then visit front back back (depth + 1) total
    else visit (front + 1) (enqueue graph.(queue.(front)) back) limit depth (total + depth)
  in
  Bytes.unsafe_set marks source '\001';
  queue.(0) <- source;
  visit 0 1 1 0 0

(* A leftist heap of vertices by distance. *)
type heap = Leaf | Heap of int * int * int * heap * heap

let[@inline] rank = function Leaf -> 0 | Heap (r, _, _, _, _) -> r

let[@inline] node d v a b =
  let p = rank a and q = rank b in
  if p < q then Heap (p + 1, d, v, b, a) else Heap (q + 1, d, v, a, b)

let rec merge a b =
  match (a, b) with
  | Leaf, heap | heap, Leaf -> heap
  | Heap (_, d, v, left, right), Heap (_, e, w, low, high) ->
      if d <= e then node d v left (merge right b) else node e w low (merge a high)

(* The sum of the distances of the vertices reached. *)
let dijkstra (graph : edges array) source =
  let best = Array.make (Array.length graph) 0xffffffffff in
  let rec relax d edges heap =
    match edges with
    | End -> heap
    | Edge (w, weight, rest) ->
        let e = d + weight in
        if e < best.(w) then begin
          best.(w) <- e;
          relax d rest (merge (Heap (1, e, w, Leaf, Leaf)) heap)
        end
        else relax d rest heap
  in
  let rec settle heap total =
    match heap with
    | Leaf -> total
    | Heap (_, d, v, left, right) ->
        let rest = merge left right in
        if d > best.(v) then settle rest total else settle (relax d graph.(v) rest) (total + d)
  in
  best.(source) <- 0;
  settle (Heap (1, 0, source, Leaf, Leaf)) 0

let rec searches graph count total =
  if count = 0 then total
  else
    let source = count - 1 in
    let total = mix total (breadth_first graph source) in
    searches graph source (mix total (dijkstra graph source))

let () =
  let arg i = int_of_string Sys.argv.(i) in
  Printf.printf "%d\n" (searches (generate (arg 1)) (arg 2) 0)
