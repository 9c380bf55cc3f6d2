(* Hindley-Milner inference with levels: n generated terms of a given depth, checked in passes. *)

type typ =
  | Int
  | Arrow of typ * typ
  | Product of typ * typ
  | Unknown of { id : int; mutable state : state }

and state = Unbound of int | Link of typ

type term =
  | Zero
  | Var of int
  | Lam of int * term
  | App of term * term
  | Let of int * term * term
  | If of term * term * term
  | Pair of term * term
  | First of term

type env = Top | Mono of int * typ * env | Poly of int * typ * env
type copies = Nothing | Copy of int * typ * copies

let seed = ref 1
let variables = ref 0
let errors = ref 0
let generic = 1000000
let fresh level = incr variables; Unknown { id = !variables; state = Unbound level }

(* Follows links, and shortens them. *)
let rec follow = function
  | Unknown ({ state = Link (Unknown _ as next) } as v) ->
      let last = follow next in
      v.state <- Link last;
      last
  | Unknown { state = Link next } -> next
  | t -> t

let[@inline] resolve t = match t with Unknown { state = Link _ } -> follow t | _ -> t
let[@inline] level_of = function Unbound level -> level | Link _ -> assert false

(* Whether the variable is in the type, whose levels it lowers to its own. *)
let rec occurs (id : int) level t =
  match resolve t with
  | Int -> false
  | Arrow (a, b) | Product (a, b) -> occurs id level a || occurs id level b
  | Unknown v ->
      if level_of v.state > level then v.state <- Unbound level;
      v.id = id

let rec unify left right =
  let s = resolve left in
  match (s, resolve right) with
  | Unknown v, Unknown w when v.id = w.id -> ()
  | Unknown v, t | t, Unknown v ->
      if occurs v.id (level_of v.state) t then incr errors else v.state <- Link t
  | Int, Int -> ()
  | Arrow (a, b), Arrow (c, d) | Product (a, b), Product (c, d) -> unify a c; unify b d
  | _ -> incr errors

let rec generalise level t =
  match resolve t with
  | Int -> ()
  | Arrow (a, b) | Product (a, b) -> generalise level a; generalise level b
  | Unknown v -> if level_of v.state > level then v.state <- Unbound generic

(* The copy of a generic variable; [seen] holds those made so far. *)
let rec rename level seen id = function
  | Nothing -> let t = fresh level in seen := Copy (id, t, !seen); t
  | Copy (other, t, rest) -> if other = id then t else rename level seen id rest

let rec copy level seen t =
  match resolve t with
  | Int -> Int
  | Arrow (a, b) -> let p = copy level seen a in Arrow (p, copy level seen b)
  | Product (a, b) -> let p = copy level seen a in Product (p, copy level seen b)
  | Unknown v as t -> if level_of v.state = generic then rename level seen v.id !seen else t

let rec lookup level (x : int) = function
  | Mono (y, t, rest) -> if x = y then t else lookup level x rest
  | Poly (y, t, rest) -> if x = y then copy level (ref Nothing) t else lookup level x rest
  | Top -> raise Not_found

let rec infer level env = function
  | Zero -> Int
  | Var x -> lookup level x env
  | Lam (x, body) -> let a = fresh level in Arrow (a, infer level (Mono (x, a, env)) body)
  | App (f, x) ->
      let callee = infer level env f in
      let a = infer level env x in
      let b = fresh level in
      unify callee (Arrow (a, b));
      b
  | Let (x, bound, body) ->
      let a = infer (level + 1) env bound in
      generalise level a;
      infer level (Poly (x, a, env)) body
  | If (test, yes, no) ->
      unify (infer level env test) Int;
      let a = infer level env yes in
      unify a (infer level env no);
      a
  | Pair (x, y) -> let a = infer level env x in Product (a, infer level env y)
  | First pair ->
      let p = infer level env pair in
      let a = fresh level in
      unify p (Product (a, fresh level));
      a

(* From 0 to 7. *)
let random () = seed := ((!seed * 1664525) + 1013904223) land 0xffffffff; !seed lsr 29

let rec some_type () =
  match random () with
  | 0 -> let a = some_type () in Arrow (a, some_type ())
  | 1 -> let a = some_type () in Product (a, some_type ())
  | 2 -> Arrow (Int, Int)
  | _ -> Int

let rec equal s t =
  match (s, t) with
  | Int, Int -> true
  | Arrow (a, b), Arrow (c, d) | Product (a, b), Product (c, d) -> equal a c && equal b d
  | _ -> false

(* The nearest variable of the type, or -1. *)
let rec search want = function
  | Mono (x, t, rest) -> if equal want t then x else search want rest
  | _ -> -1

(* A term of the wanted type. The name x is unused; 0 is [twice] and 1 is [compose]. *)
let rec generate depth x scope want =
  if depth = 0 then
    let y = search want scope in
    if y < 0 then introduce 0 x scope want else Var y
  else
    let d = depth - 1 in
    match random () with
    | 0 ->
        let a = some_type () in
        let f = generate d x scope (Arrow (a, want)) in
        App (f, generate d x scope a)
    | 1 ->
        let a = some_type () in
        let bound = generate d x scope a in
        Let (x, bound, generate d (x + 1) (Mono (x, a, scope)) want)
    | 2 ->
        let test = generate d x scope Int in
        let yes = generate d x scope want in
        If (test, yes, generate d x scope want)
    | 3 -> First (generate d x scope (Product (want, some_type ())))
    | 4 ->
        let f = generate d x scope (Arrow (want, want)) in
        App (App (Var 0, f), generate d x scope want)
    | 5 ->
        let a = some_type () in
        let f = generate d x scope (Arrow (a, want)) in
        App (App (App (Var 1, f), generate d x scope (Arrow (Int, a))), Zero)
    | _ -> introduce d x scope want

and introduce depth x scope = function
  | Arrow (a, b) -> Lam (x, generate depth (x + 1) (Mono (x, a, scope)) b)
  | Product (a, b) -> let p = generate depth x scope a in Pair (p, generate depth x scope b)
  | _ -> Zero

let twice = Lam (2, Lam (3, App (Var 2, App (Var 2, Var 3))))
let compose = Lam (2, Lam (3, Lam (4, App (Var 2, App (Var 3, Var 4)))))

let rec programs n depth list =
  if n = 0 then list
  else
    let a = some_type () in
    let body = generate depth 2 Top (Arrow (a, some_type ())) in
    programs (n - 1) depth (Let (0, twice, Let (1, compose, body)) :: list)

let mix total x = ((total * 31) + x) land 0xffffffff

let rec hash total t =
  match resolve t with
  | Int -> mix total 1
  | Arrow (a, b) -> hash (hash (mix total 2) a) b
  | Product (a, b) -> hash (hash (mix total 3) a) b
  | Unknown v -> mix total v.id

let rec check total = function
  | [] -> total
  | term :: rest -> check (hash total (infer 0 Top term)) rest

let rec repeat passes list total =
  if passes = 0 then total else repeat (passes - 1) list (check total list)

let () =
  let arg i = int_of_string Sys.argv.(i) in
  let total = repeat (arg 3) (programs (arg 1) (arg 2) []) 0 in
  Printf.printf "%d\n" (if !errors = 0 then mix total !variables else - !errors)
