(* An interpreter for a small ML. It runs fib n, then sums the primes below m with a list sieve. *)

type op = Plus | Minus | Modulo | Less | Equal

type expr =
  | Var of int (* the number of binders between it and its own *)
  | Num of int
  | Prim of op * expr * expr
  | If of expr * expr * expr
  | App of expr * expr
  | Lam of expr
  | Letrec of expr * expr (* the body sees its argument, then the function itself *)
  | Nil
  | Cons of expr * expr
  | Case of expr * expr * expr (* the second arm sees the tail, then the head *)

type value =
  | Int of int
  | Bool of bool
  | Closure of expr * value list
  | Recursive of expr * value list
  | Empty
  | Pair of value * value

exception Wrong

let rec lookup i = function
  | value :: rest -> if i = 0 then value else lookup (i - 1) rest
  | [] -> raise Wrong

let[@inline] operate op x y =
  match op with
  | Plus -> Int (x + y)
  | Minus -> Int (x - y)
  | Modulo -> Int (x mod y)
  | Less -> Bool (x < y)
  | Equal -> Bool (x = y)

let rec eval env = function
  | Var i -> lookup i env
  | Num n -> Int n
  | Prim (op, a, b) -> (
      let p = eval env a in
      match (p, eval env b) with Int x, Int y -> operate op x y | _ -> raise Wrong)
  | If (test, yes, no) -> (
      match eval env test with
      | Bool b -> if b then eval env yes else eval env no
      | _ -> raise Wrong)
  | App (f, a) -> (
      let callee = eval env f in
      let v = eval env a in
      match callee with
      | Closure (body, saved) -> eval (v :: saved) body
      | Recursive (body, saved) -> eval (v :: callee :: saved) body
      | _ -> raise Wrong)
  | Lam body -> Closure (body, env)
  | Letrec (body, rest) -> eval (Recursive (body, env) :: env) rest
  | Nil -> Empty
  | Cons (a, b) -> let p = eval env a in Pair (p, eval env b)
  | Case (list, empty, pair) -> (
      match eval env list with
      | Empty -> eval env empty
      | Pair (head, tail) -> eval (tail :: head :: env) pair
      | _ -> raise Wrong)

let run e = match eval [] e with Int n -> n | _ -> raise Wrong

(* letrec fib x = if x < 2 then x else fib (x - 1) + fib (x - 2) in fib n *)
let fib n =
  let call k = App (Var 1, Prim (Minus, Var 0, Num k)) in
  Letrec (If (Prim (Less, Var 0, Num 2), Var 0, Prim (Plus, call 1, call 2)), App (Var 0, Num n))

let primes m =
  (* from i = if i < m then i :: from (i + 1) else [] *)
  let from =
    If (Prim (Less, Var 0, Num m), Cons (Var 0, App (Var 1, Prim (Plus, Var 0, Num 1))), Nil) in
  (* reject f l = case l of [] -> [] | h :: t -> if f h then reject f t else h :: reject f t *)
  let others = App (App (Var 4, Var 3), Var 0) in
  let reject = Lam (Case (Var 0, Nil, If (App (Var 3, Var 1), others, Cons (Var 1, others)))) in
  (* sieve l = case l of [] -> [] | p :: t -> p :: sieve (reject (fun x -> x mod p = 0) t) *)
  let multiple = Lam (Prim (Equal, Prim (Modulo, Var 0, Var 2), Num 0)) in
  let sieve = Case (Var 0, Nil, Cons (Var 1, App (Var 3, App (App (Var 4, multiple), Var 0)))) in
  (* sum l = case l of [] -> 0 | h :: t -> h + sum t *)
  let sum = Case (Var 0, Num 0, Prim (Plus, Var 1, App (Var 3, Var 0))) in
  (* sum (sieve (from 2)) *)
  let main = App (Var 0, App (Var 1, App (Var 3, Num 2))) in
  Letrec (from, Letrec (reject, Letrec (sieve, Letrec (sum, main))))

let () =
  let arg i = int_of_string Sys.argv.(i) in
  let a = run (fib (arg 1)) in
  Printf.printf "%d\n" (a + run (primes (arg 2)))
