(* The higher-order programs of ../programs. The first argument names one. *)

let rec tak (x : int) y z k =
  if y < x then
    tak (x - 1) y z (fun a -> tak (y - 1) z x (fun b -> tak (z - 1) x y (fun c -> tak a b c k)))
  else k z

type numeral = { times : (int -> int) -> int -> int } [@@unboxed]

let church n =
  let zero = { times = (fun _ x -> x) } in
  let succ n = { times = (fun f x -> f (n.times f x)) } in
  let add m n = { times = (fun f x -> m.times f (n.times f x)) } in
  let mul m n = { times = (fun f x -> m.times (fun y -> n.times f y) x) } in
  let rec church i = if i = 0 then zero else succ (church (i - 1)) in
  let rec sum i total =
    if i = 0 then total
    else
      let n = church i in
      sum (i - 1) ((add (mul (mul n n) n) n).times (fun x -> x + 1) total)
  in
  sum n 0

let next seed = (seed * 1103515245 + 12345) land 0x7fffffff

type list = { case : 'r. (unit -> 'r) -> (int -> list -> 'r) -> 'r } [@@unboxed]

let nil = { case = (fun empty _ -> empty ()) }
let cons head tail = { case = (fun _ pair -> pair head tail) }
let rec random n seed = if n = 0 then nil else let s = next seed in cons s (random (n - 1) s)
let rec map f l = l.case (fun () -> nil) (fun h t -> let x = f h in cons x (map f t))
let rec fold f (sum : int) l = l.case (fun () -> sum) (fun h t -> fold f (f sum h) t)

let rec merge xs ys =
  xs.case (fun () -> ys) (fun x xt ->
      ys.case (fun () -> xs) (fun y yt -> if x <= y then cons x (merge xt ys) else cons y (merge xs yt)))

let rec drop n l = if n = 0 then l else l.case (fun () -> nil) (fun _ t -> drop (n - 1) t)

let rec sort n l =
  if n < 2 then l.case (fun () -> nil) (fun h _ -> cons h nil)
  else
    let half = n / 2 in
    let left = sort half l in
    merge left (sort (n - half) (drop half l))

let rec rounds n round total =
  if round = 0 then total
  else
    let sorted = sort n (map (fun x -> x mod 100000) (random n round)) in
    rounds n (round - 1) (fold (fun sum x -> (sum * 31 + x) land 0xffffff) total sorted)

type tree = { visit : 'r. (unit -> 'r) -> (tree -> int -> tree -> 'r) -> 'r } [@@unboxed]

let leaf = { visit = (fun empty _ -> empty ()) }
let node l key r = { visit = (fun _ branch -> branch l key r) }

let rec insert x t =
  t.visit (fun () -> node leaf x leaf) (fun l key r ->
      if x < key then node (insert x l) key r else if x > key then node l key (insert x r) else t)

let rec member x t =
  t.visit (fun () -> 0) (fun l key r -> if x < key then member x l else if x > key then member x r else 1)

let tree n =
  let rec build i seed t =
    if i = 0 then t else let s = next seed in build (i - 1) s (insert ((s asr 4) mod n) t) in
  let rec count i seed t found =
    if i = 0 then found else let s = next seed in count (i - 1) s t (found + member ((s asr 4) mod n) t) in
  count n 2 (build n 1 leaf) 0

type stream = { view : 'r. (int -> (unit -> stream) -> 'r) -> 'r } [@@unboxed]

let link head tail = { view = (fun pair -> pair head tail) }
let rec from n = link n (fun () -> from (n + 1))

let rec filter keep s =
  s.view (fun h t -> if keep h then link h (fun () -> filter keep (t ())) else filter keep (t ()))

let rec sieve s = s.view (fun p t -> link p (fun () -> sieve (filter (fun x -> x mod p <> 0) (t ()))))
let rec nth n s = s.view (fun h t -> if n = 0 then h else nth (n - 1) (t ()))

type action = { run : int -> (int -> int -> int) -> int } [@@unboxed]

let return x = { run = (fun state k -> k x state) }
let bind action f = { run = (fun state k -> action.run state (fun x next -> (f x).run next k)) }
let get = { run = (fun state k -> k state state) }
let put value = { run = (fun _ k -> k 0 value) }

let rec walk depth =
  if depth = 0 then bind get (fun s -> bind (put ((s * 5 + 1) land 0xffff)) (fun _ -> return s))
  else bind (walk (depth - 1)) (fun x -> bind (walk (depth - 1)) (fun y -> return (x + y)))

let rec compile depth seed : int -> int -> int =
  let s = next seed in
  let choice = s asr 8 in
  if depth = 0 then
    match choice mod 3 with
    | 0 -> let constant = choice land 255 in fun _ _ -> constant
    | 1 -> fun x _ -> x
    | _ -> fun _ y -> y
  else
    let left = compile (depth - 1) s and right = compile (depth - 1) (s + 1) in
    match choice land 3 with
    | 0 -> fun x y -> left x y + right x y
    | 1 -> fun x y -> left x y lxor right x y
    | 2 -> fun x y -> (left x y * right x y) land 0xffff
    | _ -> fun x y -> right (left x y) x

let evaluate depth n =
  let code = compile depth 1 in
  let rec sum i total = if i = 0 then total else sum (i - 1) ((total + code i total) land 0xffff) in
  sum n 0

let () =
  let arg i = int_of_string Sys.argv.(i + 1) in
  Printf.printf "%d\n"
    (match Sys.argv.(1) with
    | "cpstak" -> tak (arg 1) (arg 2) (arg 3) (fun r -> r)
    | "church" -> church (arg 1)
    | "lists" -> rounds (arg 1) (arg 2) 0
    | "tree" -> tree (arg 1)
    | "streams" -> nth (arg 1) (sieve (from 2))
    | "state" -> (walk (arg 1)).run 1 ( + )
    | _ -> evaluate (arg 1) (arg 2))
