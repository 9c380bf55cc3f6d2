(* Symbolic differentiation to a given order, simplified after each step, for some rounds. *)

type expr =
  | Num of int
  | X
  | Add of expr * expr
  | Mul of expr * expr
  | Pow of expr * int
  | Sin of expr
  | Cos of expr
  | Exp of expr

let rec equal a b =
  match (a, b) with
  | Num m, Num n -> m = n
  | X, X -> true
  | Add (p, q), Add (r, s) | Mul (p, q), Mul (r, s) -> equal p r && equal q s
  | Pow (p, m), Pow (q, n) -> m = n && equal p q
  | Sin p, Sin q | Cos p, Cos q | Exp p, Exp q -> equal p q
  | _ -> false

(* The rules. Their operands are already simple. *)
let pow a n =
  match (n, a) with
  | 0, _ -> Num 1
  | 1, _ -> a
  | _, Pow (b, m) -> Pow (b, m * n)
  | _ -> Pow (a, n)

let rec scale k a =
  match (k, a) with
  | 0, _ -> Num 0
  | 1, _ -> a
  | _, Num n -> Num (k * n)
  | _, Mul (Num n, q) -> scale (k * n) q
  | _ -> Mul (Num k, a)

let product a b = if equal a b then pow a 2 else Mul (a, b)

(* Constant factors move to the front. *)
let rec mul a b =
  match (a, b) with
  | Num k, _ -> scale k b
  | Mul (Num k, q), _ -> scale k (mul q b)
  | _, Num k -> scale k a
  | _, Mul (Num k, q) -> scale k (product a q)
  | _ -> product a b

let add a b =
  match (a, b) with
  | Num m, Num n -> Num (m + n)
  | Num m, _ -> if m = 0 then b else Add (a, b)
  | _, Num n -> if n = 0 then a else Add (b, a)
  | _ -> if equal a b then scale 2 a else Add (a, b)

let rec simplify e =
  match e with
  | Add (a, b) -> let p = simplify a in add p (simplify b)
  | Mul (a, b) -> let p = simplify a in mul p (simplify b)
  | Pow (a, n) -> pow (simplify a) n
  | Sin a -> Sin (simplify a)
  | Cos a -> Cos (simplify a)
  | Exp a -> Exp (simplify a)
  | Num _ | X -> e

let rec derive e =
  match e with
  | Num _ -> Num 0
  | X -> Num 1
  | Add (a, b) -> let p = derive a in Add (p, derive b)
  | Mul (a, b) -> let p = derive a in let q = derive b in Add (Mul (p, b), Mul (a, q))
  | Pow (a, n) -> Mul (Mul (Num n, Pow (a, n - 1)), derive a)
  | Sin a -> Mul (Cos a, derive a)
  | Cos a -> Mul (Mul (Num (-1), Sin a), derive a)
  | Exp a -> Mul (e, derive a)

let mix total x = ((total * 31) + x) land 0xffffffff

let rec hash total = function
  | Num n -> mix total n
  | X -> mix total 1
  | Add (a, b) -> hash (hash (mix total 2) a) b
  | Mul (a, b) -> hash (hash (mix total 3) a) b
  | Pow (a, n) -> hash (mix total n) a
  | Sin a -> hash (mix total 4) a
  | Cos a -> hash (mix total 5) a
  | Exp a -> hash (mix total 6) a

(* sin(k x^2) exp(x cos x) + (k + x)^5 cos x *)
let term k =
  Add (Mul (Sin (Mul (Num k, Pow (X, 2))), Exp (Mul (X, Cos X))),
       Mul (Pow (Add (Num k, X), 5), Cos X))

let rec repeat order e = if order = 0 then e else repeat (order - 1) (simplify (derive e))

let rec rounds order round total =
  if round = 0 then total
  else rounds order (round - 1) (hash total (repeat order (term ((round land 7) + 2))))

let () =
  let arg i = int_of_string Sys.argv.(i) in
  Printf.printf "%d\n" (rounds (arg 1) (arg 2) 0)
