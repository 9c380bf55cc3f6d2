-- Symbolic differentiation to a given order, simplified after each step, for some rounds.
{-# LANGUAGE Strict #-}
import Data.Bits
import Prelude hiding (product, repeat)
import System.Environment

data Expr
  = Num Int | X | Add Expr Expr | Mul Expr Expr | Pow Expr Int | Sin Expr | Cos Expr | Exp Expr

equal :: Expr -> Expr -> Bool
equal (Num m) (Num n) = m == n
equal X X = True
equal (Add p q) (Add r s) = equal p r && equal q s
equal (Mul p q) (Mul r s) = equal p r && equal q s
equal (Pow p m) (Pow q n) = m == n && equal p q
equal (Sin p) (Sin q) = equal p q
equal (Cos p) (Cos q) = equal p q
equal (Exp p) (Exp q) = equal p q
equal _ _ = False

-- The rules. Their operands are already simple.
pow :: Expr -> Int -> Expr
pow _ 0 = Num 1
pow a 1 = a
pow (Pow b m) n = Pow b (m * n)
pow a n = Pow a n

scale :: Int -> Expr -> Expr
scale 0 _ = Num 0
scale 1 a = a
scale k (Num n) = Num (k * n)
scale k (Mul (Num n) q) = scale (k * n) q
scale k a = Mul (Num k) a

product, mul, add :: Expr -> Expr -> Expr
product a b = if equal a b then pow a 2 else Mul a b
-- Constant factors move to the front.
mul (Num k) b = scale k b
mul (Mul (Num k) q) b = scale k (mul q b)
mul a (Num k) = scale k a
mul a (Mul (Num k) q) = scale k (product a q)
mul a b = product a b
add (Num m) (Num n) = Num (m + n)
add a@(Num m) b = if m == 0 then b else Add a b
add a b@(Num n) = if n == 0 then a else Add b a
add a b = if equal a b then scale 2 a else Add a b

simplify, derive :: Expr -> Expr
simplify e = case e of
  Add a b -> add (simplify a) (simplify b)
  Mul a b -> mul (simplify a) (simplify b)
  Pow a n -> pow (simplify a) n
  Sin a -> Sin (simplify a)
  Cos a -> Cos (simplify a)
  Exp a -> Exp (simplify a)
  _ -> e
derive e = case e of
  Num _ -> Num 0
  X -> Num 1
  Add a b -> Add (derive a) (derive b)
  Mul a b -> Add (Mul (derive a) b) (Mul a (derive b))
  Pow a n -> Mul (Mul (Num n) (Pow a (n - 1))) (derive a)
  Sin a -> Mul (Cos a) (derive a)
  Cos a -> Mul (Mul (Num (-1)) (Sin a)) (derive a)
  Exp a -> Mul e (derive a)

mix :: Int -> Int -> Int
mix total x = (total * 31 + x) .&. 0xffffffff

hash :: Int -> Expr -> Int
hash total e = case e of
  Num n -> mix total n
  X -> mix total 1
  Add a b -> hash (hash (mix total 2) a) b
  Mul a b -> hash (hash (mix total 3) a) b
  Pow a n -> hash (mix total n) a
  Sin a -> hash (mix total 4) a
  Cos a -> hash (mix total 5) a
  Exp a -> hash (mix total 6) a

-- sin(k x^2) exp(x cos x) + (k + x)^5 cos x
term :: Int -> Expr
term k =
  Add (Mul (Sin (Mul (Num k) (Pow X 2))) (Exp (Mul X (Cos X))))
      (Mul (Pow (Add (Num k) X) 5) (Cos X))

repeat :: Int -> Expr -> Expr
repeat 0 e = e
repeat order e = repeat (order - 1) (simplify (derive e))

rounds :: Int -> Int -> Int -> Int
rounds _ 0 total = total
rounds order r total = rounds order (r - 1) (hash total (repeat order (term ((r .&. 7) + 2))))

main :: IO ()
main = do
  [order, count] <- map read <$> getArgs
  print (rounds order count 0)
