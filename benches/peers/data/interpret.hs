-- An interpreter for a small ML. It runs fib n, then sums the primes below m with a list sieve.
{-# LANGUAGE Strict #-}
import Prelude hiding (lookup, sum)
import System.Environment

data Op = Plus | Minus | Modulo | Less | Equal

data Expr
  = Var Int -- the number of binders between it and its own
  | Num Int
  | Prim Op Expr Expr
  | If Expr Expr Expr
  | App Expr Expr
  | Lam Expr
  | Letrec Expr Expr -- the body sees its argument, then the function itself
  | Nil
  | Cons Expr Expr
  | Case Expr Expr Expr -- the second arm sees the tail, then the head

data Value = Int Int | Bool Bool | Closure Expr Env | Recursive Expr Env | Empty | Pair Value Value
data Env = Top | Bind Value Env

lookup :: Int -> Env -> Value
lookup i (Bind value rest) = if i == 0 then value else lookup (i - 1) rest
lookup _ Top = error "unbound"

operate :: Op -> Int -> Int -> Value
operate op x y = case op of
  Plus -> Int (x + y)
  Minus -> Int (x - y)
  Modulo -> Int (x `rem` y)
  Less -> Bool (x < y)
  Equal -> Bool (x == y)

eval :: Env -> Expr -> Value
eval env e = case e of
  Var i -> lookup i env
  Num n -> Int n
  Prim op a b -> case (eval env a, eval env b) of
    (Int x, Int y) -> operate op x y
    _ -> error "not a number"
  If test yes no -> case eval env test of
    Bool b -> if b then eval env yes else eval env no
    _ -> error "not a boolean"
  App f a -> case eval env f of
    Closure body saved -> eval (Bind (eval env a) saved) body
    callee@(Recursive body saved) -> eval (Bind (eval env a) (Bind callee saved)) body
    _ -> error "not a function"
  Lam body -> Closure body env
  Letrec body rest -> eval (Bind (Recursive body env) env) rest
  Nil -> Empty
  Cons a b -> Pair (eval env a) (eval env b)
  Case list empty pair -> case eval env list of
    Empty -> eval env empty
    Pair h t -> eval (Bind t (Bind h env)) pair
    _ -> error "not a list"

run :: Expr -> Int
run e = case eval Top e of
  Int n -> n
  _ -> error "not a number"

-- letrec fib x = if x < 2 then x else fib (x - 1) + fib (x - 2) in fib n
fib :: Int -> Expr
fib n = Letrec body (App (Var 0) (Num n))
  where
    call k = App (Var 1) (Prim Minus (Var 0) (Num k))
    body = If (Prim Less (Var 0) (Num 2)) (Var 0) (Prim Plus (call 1) (call 2))

primes :: Int -> Expr
primes m = Letrec from (Letrec reject (Letrec sieve (Letrec sum start)))
  where
    -- from i = if i < m then i :: from (i + 1) else []
    from =
      If (Prim Less (Var 0) (Num m)) (Cons (Var 0) (App (Var 1) (Prim Plus (Var 0) (Num 1)))) Nil
    -- reject f l = case l of [] -> [] | h :: t -> if f h then reject f t else h :: reject f t
    others = App (App (Var 4) (Var 3)) (Var 0)
    reject = Lam (Case (Var 0) Nil (If (App (Var 3) (Var 1)) others (Cons (Var 1) others)))
    -- sieve l = case l of [] -> [] | p :: t -> p :: sieve (reject (fun x -> x mod p = 0) t)
    multiple = Lam (Prim Equal (Prim Modulo (Var 0) (Var 2)) (Num 0))
    sieve = Case (Var 0) Nil (Cons (Var 1) (App (Var 3) (App (App (Var 4) multiple) (Var 0))))
    -- sum l = case l of [] -> 0 | h :: t -> h + sum t
    sum = Case (Var 0) (Num 0) (Prim Plus (Var 1) (App (Var 3) (Var 0)))
    -- sum (sieve (from 2))
    start = App (Var 0) (App (Var 1) (App (Var 3) (Num 2)))

main :: IO ()
main = do
  [n, m] <- map read <$> getArgs
  print (run (fib n) + run (primes m))
